add_executable(neurosweep_generator ${PROJECT_SOURCE_DIR}/src/model/codegen/generator_main.cpp)
target_link_libraries(neurosweep_generator PRIVATE neurosweep_codegen)
set_target_properties(neurosweep_generator PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/kernels)

# neurosweep_add_kernels(TARGET MODEL_FOLDER KERNEL_FOLDER)
#
# TARGET compiles each NAME.ode in MODEL_FOLDER to KERNEL_FOLDER/NAME.ISA.so, for each instruction
# set, and writes the index by which the loader finds them.
function(neurosweep_add_kernels all model_folder kernel_folder)
    set(source_folder ${CMAKE_CURRENT_BINARY_DIR}/kernels)
    file(GLOB model_files CONFIGURE_DEPENDS ${model_folder}/*.ode)
    list(TRANSFORM model_files REPLACE "^.*/(.*)\\.ode$" "\\1" OUTPUT_VARIABLE models)
    list(TRANSFORM models REPLACE "^.+$" "${source_folder}/\\0.cpp" OUTPUT_VARIABLE sources)

    # The sources are by-products, so that only those whose text changed are compiled again.
    add_custom_command(OUTPUT ${source_folder}/stamp
        BYPRODUCTS ${sources} ${kernel_folder}/index
        COMMAND neurosweep_generator ${source_folder} ${kernel_folder}/index ${model_files}
        COMMAND ${CMAKE_COMMAND} -E touch ${source_folder}/stamp
        DEPENDS neurosweep_generator ${model_files}
        COMMENT "Generating the sources of ${all}" VERBATIM)
    add_custom_target(${all}_sources DEPENDS ${source_folder}/stamp)
    add_custom_target(${all} ALL)

    foreach(isa IN LISTS NEUROSWEEP_ISAS)
        set(first "")
        foreach(model IN LISTS models)
            set(target kernel_${model}_${isa})
            add_library(${target} MODULE ${source_folder}/${model}.cpp)
            set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${model}.${isa}
                LIBRARY_OUTPUT_DIRECTORY ${kernel_folder} CXX_STANDARD 17 DEFINE_SYMBOL ""
                UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
            target_compile_options(${target} PRIVATE
                ${NEUROSWEEP_KERNEL_FLAGS} ${NEUROSWEEP_FLAGS_${isa}})
            target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src)
            target_link_libraries(${target} PRIVATE xsimd)
            add_dependencies(${target} ${all}_sources)
            add_dependencies(${all} ${target})

            # Reading xsimd takes longer than compiling most models. A precompiled header would
            # defeat a compiler cache, which saves more.
            if(first)
                target_precompile_headers(${target} REUSE_FROM ${first})
            elseif(NOT CMAKE_CXX_COMPILER_LAUNCHER)
                target_precompile_headers(${target} PRIVATE
                    ${PROJECT_SOURCE_DIR}/src/model/kernel/kernel.hpp)
                set(first ${target})
            endif()
        endforeach()
    endforeach()
endfunction()

neurosweep_add_kernels(neurosweep_kernels ${PROJECT_SOURCE_DIR}/models
    ${NEUROSWEEP_MODULE_DIR}/kernels)
