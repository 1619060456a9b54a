from warehouse_fleet._kernel import mapf as mapf
from warehouse_fleet._kernel import storage as storage
from warehouse_fleet._kernel import timetable as timetable
