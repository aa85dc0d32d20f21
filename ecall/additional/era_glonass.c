/* ERA-GLONASS: how hard the crash was, where it hit, and what is broken in the vehicle's unit. */
#include <EraFormat1.h>
#include <EraFormat2.h>

#include "additional/formats.h"

static void add_if_set(json_t *names, const BOOLEAN_t *flag, const char *name)
{
    if (flag && *flag)
        (void)json_array_append_new(names, json_string(name));
}

static json_t *faults_json(const EraFaults_t *faults)
{
    json_t *names = json_array();

    add_if_set(names, faults->microphoneConnection, "microphone-connection");
    add_if_set(names, faults->microphone, "microphone");
    add_if_set(names, faults->rightSpeaker, "right-speaker");
    add_if_set(names, faults->leftSpeaker, "left-speaker");
    add_if_set(names, faults->speakers, "speakers");
    add_if_set(names, faults->ignitionLine, "ignition-line");
    add_if_set(names, faults->userInterface, "user-interface");
    add_if_set(names, faults->statusIndicator, "status-indicator");
    add_if_set(names, faults->battery, "battery");
    add_if_set(names, faults->batteryLow, "battery-low");
    add_if_set(names, faults->crashSensor, "crash-sensor");
    add_if_set(names, faults->firmwareImage, "firmware-image");
    add_if_set(names, faults->modemInterface, "modem-interface");
    add_if_set(names, faults->gnssReceiver, "gnss-receiver");
    add_if_set(names, faults->raim, "raim");
    add_if_set(names, faults->gnssAntenna, "gnss-antenna");
    add_if_set(names, faults->modem, "modem");
    add_if_set(names, faults->eventMemoryFull, "event-memory-full");
    add_if_set(names, faults->crashProfileMemoryFull, "crash-profile-memory-full");
    add_if_set(names, faults->otherCritical, "other-critical");
    add_if_set(names, faults->otherNonCritical, "other-non-critical");
    return names;
}

static json_t *crash_json(const EraCrash_t *crash)
{
    json_t *names = json_array();

    add_if_set(names, crash->front, "front");
    add_if_set(names, crash->left, "left");
    add_if_set(names, crash->right, "right");
    add_if_set(names, crash->rear, "rear");
    add_if_set(names, crash->rollover, "rollover");
    add_if_set(names, crash->side, "side");
    add_if_set(names, crash->frontOrSide, "front-or-side");
    add_if_set(names, crash->other, "other");
    return names;
}

static json_t *block_json(const long *severity, const EraFaults_t *faults, const EraCrash_t *crash,
                          const char *datum)
{
    return json_pack("{s:s, s:o, s:o, s:o, s:s?}", "format", "era-glonass", "severity",
                     severity ? json_real((double)*severity / 100) : json_null(), "crash",
                     crash ? crash_json(crash) : json_null(), "faults",
                     faults ? faults_json(faults) : json_null(), "datum", datum);
}

static json_t *convert_format_1(const void *decoded)
{
    const EraFormat1_t *era = decoded;

    return block_json(era->severity, era->faults, era->crash, NULL);
}

static json_t *convert_format_2(const void *decoded)
{
    const EraFormat2_t *era = decoded;

    return block_json(era->severity, era->faults, era->crash, era->pz90 && *era->pz90 ? "PZ-90" : "WGS 84");
}

json_t *additional_era_glonass_1(const struct msd_bytes *block)
{
    return additional_read(&asn_DEF_EraFormat1, block, convert_format_1);
}

json_t *additional_era_glonass_2(const struct msd_bytes *block)
{
    return additional_read(&asn_DEF_EraFormat2, block, convert_format_2);
}
