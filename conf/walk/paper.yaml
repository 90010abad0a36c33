_target_: qusann.algorithm.szegedy.Paper
