# The floor. Messages that hold many cells give each as one number, y * width + x; -1 is none.
uint32 width
uint32 height
float64 cell_size

# One character per cell: . free, @ wall, P picker, C charger, - lane, * shelf, e errand goal.
string[] rows

# The cells that a survey gave a QR code, and those codes. Every other cell bears X<x>Y<y>.
int32[] surveyed_cells
string[] surveyed_codes
