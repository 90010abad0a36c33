\ Pack the most value into a load of 7.
Maximize
 value: 6 map + 5 rope + 4 lamp + 3 stove
Subject To
 load: 5 map + 4 rope + 3 lamp + 2 stove <= 7
Binary
 map rope lamp stove
End
