_target_: qusann.algorithm.szegedy.Lean
