/* PIDF-LO, HELD and GML against the RFCs' schemas. Skips the test where the reference data is absent. */
#pragma once

void assert_valid_location_xml(const char *xml);
