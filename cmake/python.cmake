# Installs the Python package, its executables and its shared files for colcon.

# ament_python_install_package would clash with the package that rosidl generates under the same
# name (ros2/rosidl_python#141). Ours is installed after it, so that our __init__.py stays.
set(package_folder "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}")
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${package_folder}"
  PATTERN "*.pyc" EXCLUDE
  PATTERN "*.so" EXCLUDE
  PATTERN "${PROJECT_NAME}/action/*" EXCLUDE
  PATTERN "${PROJECT_NAME}/msg/*" EXCLUDE
  PATTERN "${PROJECT_NAME}/srv/*" EXCLUDE)
install(DIRECTORY config DESTINATION "${package_folder}")
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN "*.pyc" EXCLUDE)

function(install_executable name module destination)
  set(script "${PROJECT_BINARY_DIR}/executables/${name}")
  configure_file(cmake/executable.in "${script}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
      WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${script}" DESTINATION ${destination})
endfunction()

install_executable(warehouse-fleet cli.main bin)
foreach(node diffdrive_robot item_manager map_server planner robot simulated_base vda5050_bridge
    visualizer web)
  install_executable(${node} nodes.${node} lib/${PROJECT_NAME})
endforeach()

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Not from the source folder, whose package has no kernel and no interfaces.
  ament_add_pytest_test(tests test TIMEOUT 1200 WORKING_DIRECTORY "${PROJECT_BINARY_DIR}")
endif()
