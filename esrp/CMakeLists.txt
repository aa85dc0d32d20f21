ng112_library(esrp)
target_link_libraries(esrp PUBLIC base PRIVATE ${CMAKE_DL_LIBS})
