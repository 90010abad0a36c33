\ One of three sites, with a budget and a rule between two extras.
Minimize
 cost: 3 north + 2.5 east + 4 south - 2 crane - 1.5 shed + [ 2 crane * shed ] / 2
Subject To
 site: north + east + south = 1
 budget: 2 north + 3 east + crane + shed <= 3
 rule: crane - shed >= 0
Binary
 north east south crane shed
End
