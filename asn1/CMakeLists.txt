add_library(asn1 INTERFACE)
