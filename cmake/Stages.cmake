# With NEUROSWEEP_UNITY, compiles all of a target's sources as one unit.
function(neurosweep_unity target)
    set_target_properties(${target} PROPERTIES
        UNITY_BUILD ${NEUROSWEEP_UNITY} UNITY_BUILD_BATCH_SIZE 0)
endfunction()

# neurosweep_stage(GROUP/NAME [AFTER name...] [USES library...])
#
# Declares the stage in src/GROUP/NAME. AFTER names the earlier stages that it builds on, and USES
# the outside libraries that only its own sources see. A stage becomes the static library
# neurosweep_NAME, unless its folder has a CMakeLists.txt that makes something else of it.
function(neurosweep_stage path)
    cmake_parse_arguments(arg "" "" "AFTER;USES" ${ARGN})
    get_filename_component(name ${path} NAME)
    set(visible ${path})
    foreach(earlier IN LISTS arg_AFTER)
        get_property(theirs GLOBAL PROPERTY NEUROSWEEP_VISIBLE_${earlier})
        if(NOT theirs)
            message(FATAL_ERROR "Stage ${path} depends on ${earlier}, which comes later")
        endif()
        list(APPEND visible ${theirs})
    endforeach()
    list(REMOVE_DUPLICATES visible)
    set_property(GLOBAL PROPERTY NEUROSWEEP_VISIBLE_${name} ${visible})
    set_property(GLOBAL APPEND PROPERTY NEUROSWEEP_STAGES ${path})

    set(folder ${PROJECT_SOURCE_DIR}/src/${path})
    if(EXISTS ${folder}/CMakeLists.txt)
        add_subdirectory(${folder})
        return()
    endif()

    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    list(FILTER sources EXCLUDE REGEX "_main\\.cpp$")
    list(TRANSFORM arg_AFTER PREPEND neurosweep_)
    set(includes ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/include)
    if(sources)
        add_library(neurosweep_${name} STATIC ${sources})
        neurosweep_unity(neurosweep_${name})
        target_include_directories(neurosweep_${name} PUBLIC ${includes})
        target_link_libraries(neurosweep_${name} PUBLIC ${arg_AFTER} fmt::fmt PRIVATE ${arg_USES})
    else()
        add_library(neurosweep_${name} INTERFACE)
        target_include_directories(neurosweep_${name} INTERFACE ${includes})
        target_link_libraries(neurosweep_${name} INTERFACE ${arg_AFTER} fmt::fmt ${arg_USES})
    endif()
    # Settings that concern one stage alone stand beside its sources.
    include(${folder}/stage.cmake OPTIONAL)
endfunction()

# Makes every build fail if a file includes a header of a stage that its own does not build on.
function(neurosweep_check_includes)
    get_property(stages GLOBAL PROPERTY NEUROSWEEP_STAGES)
    set(table "set(stages ${stages})\n")
    foreach(path IN LISTS stages)
        get_filename_component(name ${path} NAME)
        get_property(visible GLOBAL PROPERTY NEUROSWEEP_VISIBLE_${name})
        string(APPEND table "set(visible_${name} ${visible})\n")
    endforeach()
    file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/stages.cmake CONTENT "${table}")
    add_custom_target(neurosweep_includes
        COMMAND ${CMAKE_COMMAND} -Dtable=${PROJECT_BINARY_DIR}/stages.cmake
            -Dsource=${PROJECT_SOURCE_DIR}/src -P ${PROJECT_SOURCE_DIR}/cmake/CheckIncludes.cmake
        COMMENT "Checking the direction of includes" VERBATIM)
    add_dependencies(neurosweep_util neurosweep_includes)
endfunction()
