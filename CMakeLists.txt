cmake_minimum_required(VERSION 3.20)
project(warehouse_fleet C CXX)

option(WAREHOUSE_FLEET_WHEEL "Build only what setup.py puts into a wheel" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python3 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)

include(cmake/interfaces.cmake)
include(cmake/kernel.cmake)
if(NOT WAREHOUSE_FLEET_WHEEL)
  include(cmake/python.cmake)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
