cmake_minimum_required(VERSION 3.21)
project(firing_rates LANGUAGES CXX)

# The target exists already when this folder is built as a part of neurosweep.
if(NOT TARGET neurosweep::neurosweep)
    find_package(neurosweep 0.1 REQUIRED)
endif()

add_executable(firing_rates firing_rates.cpp)
target_link_libraries(firing_rates PRIVATE neurosweep::neurosweep)
