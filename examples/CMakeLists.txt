# A CMake project that uses an installed shifttg: cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.18)
project(waves C)

find_package(shifttg 0.1 REQUIRED)
add_executable(dmda dmda.c)
target_link_libraries(dmda PRIVATE shifttg::shifttg)
