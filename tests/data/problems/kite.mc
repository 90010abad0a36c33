# A square with one diagonal
4 5
1 2 1.5
2 3 -2
3 4 1200.5
1 4 0.25
1 3 3
