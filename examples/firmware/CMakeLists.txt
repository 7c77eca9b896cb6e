cmake_minimum_required(VERSION 3.20)
project(drive C)

find_program(SRMTOOL srmtool REQUIRED)
set(config ${CMAKE_CURRENT_SOURCE_DIR}/motor.toml)
set(tables ${CMAKE_CURRENT_BINARY_DIR}/tables)

# The command runs in the build folder. Relative outputs keep that folder's name out of the depfile.
add_custom_command(
  OUTPUT ${tables}/motor.h
  BYPRODUCTS ${tables}/motor.csv
  COMMAND ${SRMTOOL} export ${config} -o tables --depfile tables/motor.d --quiet
  DEPENDS ${config}
  DEPFILE ${tables}/motor.d
  VERBATIM)

add_executable(drive main.c bench.c ${tables}/motor.h)
target_include_directories(drive PRIVATE ${tables})
target_link_libraries(drive PRIVATE m)
