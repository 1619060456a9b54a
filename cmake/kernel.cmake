# Builds kernel/ as the module warehouse_fleet._kernel.
find_package(Threads REQUIRED)

# pip's pybind11 keeps its CMake files inside the Python package.
execute_process(COMMAND "${Python3_EXECUTABLE}" -m pybind11 --cmakedir
  OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(pybind11 CONFIG REQUIRED HINTS "${pybind11_hint}")

file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS kernel/*.cpp)
Python3_add_library(_kernel MODULE WITH_SOABI ${kernel_sources})
target_include_directories(_kernel PRIVATE kernel)
target_link_libraries(_kernel PRIVATE pybind11::headers Threads::Threads)
set_target_properties(_kernel PROPERTIES CXX_VISIBILITY_PRESET hidden)

# colcon sets no build type, and an unoptimised planner is too slow to drive a fleet.
target_compile_options(_kernel PRIVATE -Wall -Wextra $<$<NOT:$<CONFIG:Debug>>:-O3>)
set(bindings ${kernel_sources})
list(FILTER bindings INCLUDE REGEX "/(bind[^/]*|module)\\.cpp$")
set_source_files_properties(${bindings} PROPERTIES COMPILE_OPTIONS $<$<NOT:$<CONFIG:Debug>>:-O1>)

install(TARGETS _kernel DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
