/* Reads GeoJSON (RFC 7946), as mapping tools write it. */
#pragma once

#include "boundaries/private.h"

#define GEOJSON_CONVERT_ADVICE "convert it to WGS 84 degrees, for example with ogr2ogr -t_srs EPSG:4326"

/* Adds the file's areas, of which there must be at least one. */
int geojson_read(struct boundaries *boundaries, const char *path, boundaries_warning_h *warningh, void *arg,
                 struct problem *problem);

/* Whether the object's `type` is this one, in any letter case. */
bool geojson_is(const json_t *object, const char *type);

/* Fails unless `crs`, a member of GeoJSON's 2008 edition, is absent or means WGS 84 degrees. */
int geojson_check_crs(const json_t *crs, struct problem *problem);

/*
 * The land of a geometry object as a valid MultiPolygon, which is empty if it has none. `fault` tells the
 * first thing that had to be repaired, and is left alone if nothing had.
 */
int geojson_read_geometry(GEOSGeometry **geometryp, struct boundaries *boundaries, const json_t *object,
                          struct problem *fault, struct problem *problem);
