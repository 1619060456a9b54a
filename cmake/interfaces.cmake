# Generates the messages, services and action.
find_package(rosidl_default_generators REQUIRED)
find_package(action_msgs REQUIRED)
find_package(std_msgs REQUIRED)

# ROS's wheels on PyPI list include folders of the machine that built them, and CMake would stop.
get_directory_property(imported_targets IMPORTED_TARGETS)
list(FILTER imported_targets INCLUDE REGEX "__rosidl_generator_py$")
foreach(target ${imported_targets})
  get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
  set(existing "")
  foreach(folder ${folders})
    if(EXISTS "${folder}")
      list(APPEND existing "${folder}")
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${existing}")
endforeach()

if(WAREHOUSE_FLEET_WHEEL)
  # Nothing can link to a wheel, and the C++ messages would take half of the build.
  list(FILTER AMENT_EXTENSIONS_rosidl_generate_idl_interfaces EXCLUDE REGEX "^[a-z_]*_cpp:")
endif()

file(GLOB interface_files CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}"
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interface_files} DEPENDENCIES action_msgs std_msgs)

# rosidl would export NumPy's include folder, which CMake refuses if it lies in the checkout's .venv.
set(python_library ${PROJECT_NAME}__rosidl_generator_py)
get_target_property(folders ${python_library} INTERFACE_INCLUDE_DIRECTORIES)
if(folders)
  list(TRANSFORM folders REPLACE "^(.+)$" "$<BUILD_INTERFACE:\\1>")
  set_target_properties(${python_library} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
endif()

if(WAREHOUSE_FLEET_WHEEL)
  # ROS opens this library by its bare name. Once Python has loaded it, no search path is needed.
  set(extension ${PROJECT_NAME}_s__rosidl_typesupport_c)
  target_link_options(${extension} PRIVATE LINKER:--no-as-needed)
  target_link_libraries(${extension} PRIVATE
    ${PROJECT_NAME}__rosidl_typesupport_fastrtps_c
    ${PROJECT_NAME}__rosidl_typesupport_introspection_c)
  target_precompile_headers(${PROJECT_NAME}__rosidl_typesupport_fastrtps_c PRIVATE
    <fastcdr/Cdr.h> <limits> <string>)
endif()
