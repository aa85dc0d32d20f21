ng112_library(esrp)
target_link_libraries(esrp PUBLIC net base PRIVATE ${CMAKE_DL_LIBS})
