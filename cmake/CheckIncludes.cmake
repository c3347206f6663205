# cmake -Dtable=stages.cmake -Dsource=FOLDER -P CheckIncludes.cmake
# Fails if a file in FOLDER includes a header of a stage that its own stage does not build on.
cmake_minimum_required(VERSION 3.21)
include(${table})

set(faults "")
file(GLOB_RECURSE files RELATIVE ${source} ${source}/*.cpp ${source}/*.hpp)
foreach(file IN LISTS files)
    string(REGEX MATCH "^[^/]+/([^/]+)" stage ${file})
    if(NOT stage IN_LIST stages)
        string(APPEND faults "\n src/${file} belongs to no stage.")
        continue()
    endif()
    set(visible ${visible_${CMAKE_MATCH_1}})
    file(STRINGS ${source}/${file} lines REGEX "^[ \t]*#[ \t]*include")
    foreach(line IN LISTS lines)
        if(line MATCHES "\\.\\./")
            string(APPEND faults "\n src/${file} has ${line}. Give the path from src/.")
        elseif(line MATCHES "[\"<](([^/\">]+/[^/\">]+)[^\">]*)")
            if(CMAKE_MATCH_2 IN_LIST stages AND NOT CMAKE_MATCH_2 IN_LIST visible)
                string(APPEND faults "\n src/${file} includes ${CMAKE_MATCH_1},"
                    " but ${stage} does not build on ${CMAKE_MATCH_2}.")
            endif()
        endif()
    endforeach()
endforeach()

if(faults)
    message(FATAL_ERROR "A stage may include only the stages that it is declared AFTER in "
        "src/CMakeLists.txt. Move the code to an earlier stage, or pass it in from a later one."
        ${faults})
endif()
