#include "demo/samples.h"

#include <stdio.h>

enum {
    LONGEST_TALK_MS = 10000,
    LONGEST_WAIT_MS = 24 * 60 * 60 * 1000,
};

/* The numbers are from a range that the United Kingdom keeps for fiction. */
static const struct sample samples[] = {
    {"A car crashes in Zagreb and calls by itself", SAMPLE_AUTOMATIC_ECALL, "+447700900101", 45.8131, 15.9772,
     false},
    {"Someone in Tartu dials 112", SAMPLE_PHONE, "+447700900102", 58.3780, 26.7290, false},
    {"A driver near Graz presses the SOS button, and reaches the gateway in Croatia", SAMPLE_MANUAL_ECALL,
     "+447700900103", 46.9560, 15.4350, true},
    {"An older car near Osijek sends its data as modem tones", SAMPLE_INBAND_ECALL, "+447700900104", 45.5550,
     18.6955, false},
};

const struct sample sample_for_console = {"A car has crashed above Split, and waits in the console",
                                          SAMPLE_AUTOMATIC_ECALL,
                                          "+447700900105",
                                          43.5600,
                                          16.5230,
                                          false};

static const char pidf_template[] =
    "<presence xmlns='urn:ietf:params:xml:ns:pidf' xmlns:gp='urn:ietf:params:xml:ns:pidf:geopriv10'"
    " xmlns:gml='http://www.opengis.net/gml' xmlns:gs='http://www.opengis.net/pidflo/1.0'"
    " entity='pres:caller@ng112.invalid'><tuple id='cell'><status><gp:geopriv><gp:location-info>"
    "<gs:Circle srsName='urn:ogc:def:crs:EPSG::4326'><gml:pos>%.4f %.4f</gml:pos>"
    "<gs:radius uom='urn:ogc:def:uom:EPSG::9001'>850</gs:radius></gs:Circle></gp:location-info>"
    "<gp:usage-rules/><gp:method>Cell</gp:method></gp:geopriv></status></tuple></presence>";

const struct sample *sample_at(size_t index)
{
    return index < ARRAY_SIZE(samples) ? &samples[index] : NULL;
}

int sample_call(struct test_caller **callerp, const struct sample *sample, const struct sa *gateway,
                const struct test_caller_handlers *handlers, void *arg, struct problem *problem)
{
    char uri[80];
    char pidf[sizeof(pidf_template) + 32];
    struct msd msd;
    struct test_call call = {.gateway = uri,
                             .number = sample->number,
                             .talk_ms = sample == &sample_for_console ? LONGEST_WAIT_MS : LONGEST_TALK_MS};

    (void)re_snprintf(uri, sizeof(uri), "sip:%J;transport=udp", gateway);
    if (sample->kind == SAMPLE_PHONE) {
        (void)snprintf(pidf, sizeof(pidf), pidf_template, sample->latitude, sample->longitude);
        call.pidf = pidf;
    } else {
        test_caller_sample_msd(&msd);
        test_caller_place_msd(&msd, sample->latitude, sample->longitude);
        msd.automatic = sample->kind != SAMPLE_MANUAL_ECALL;
        call.mode = sample->kind == SAMPLE_INBAND_ECALL ? TEST_INBAND : TEST_NG;
        call.msd = &msd;
    }
    return test_caller_start(callerp, &call, handlers, arg, problem);
}
