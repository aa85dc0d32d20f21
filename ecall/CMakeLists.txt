ng112_library(ecall)
target_link_libraries(ecall PUBLIC base PRIVATE asn1)
