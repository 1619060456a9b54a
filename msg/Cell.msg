# A cell of the floor: column and row, from 0 at the top left. [-1, -1] means none, or any.
int32 x -1
int32 y -1
