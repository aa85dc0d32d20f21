#include "msd_sample.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

enum {
    ROUNDS = 3000,
    THREADS = 4,
};

static int32_t random_between(uint64_t *seed, int32_t lowest, int32_t highest)
{
    return lowest + (int32_t)(seeded_random(seed) % (uint32_t)(highest - lowest + 1));
}

static bool random_flag(uint64_t *seed)
{
    return random_between(seed, 0, 1);
}

static void add_random_data(struct msd *msd, uint64_t *seed)
{
    msd->has_additional_data = true;
    msd->additional_oid =
        (struct msd_bytes){2, {random_between(seed, 0x81, 0xff), random_between(seed, 0, 127)}};
    msd->additional_data.size = random_between(seed, 0, 94);
    for (size_t i = 0; i < msd->additional_data.size; i++)
        msd->additional_data.bytes[i] = seeded_random(seed);
}

/* Every value is one that JSON can show. */
static void make_random(struct msd *msd, uint64_t *seed)
{
    memset(msd, 0, sizeof(*msd));
    msd->version = random_between(seed, 1, 3);
    msd->message_id = seeded_random(seed);
    msd->automatic = random_flag(seed);
    msd->test_call = random_flag(seed);
    msd->position_trusted = random_flag(seed);
    msd->vehicle_type = random_between(seed, 0, msd->version == 3 ? MSD_VEHICLE_UNKNOWN : MSD_VEHICLE_L7E);
    for (size_t i = 0; i < MSD_VIN_LENGTH; i++)
        msd->vin[i] = SAMPLE_ALPHABET[random_between(seed, 0, 32)];
    for (size_t kind = 0; kind < (msd->version == 1 ? MSD_PROPULSION_OTHER : MSD_PROPULSION_COUNT); kind++)
        msd->propulsion[kind] = random_flag(seed);
    msd->timestamp_s = seeded_random(seed);
    msd->latitude_mas = random_between(seed, -323000000, 323000000);
    msd->longitude_mas = random_between(seed, -648000000, 648000000);
    if (random_between(seed, 0, 9) == 0)
        msd->longitude_mas = random_between(seed, 647990000, 648000000) * (random_flag(seed) ? 1 : -1);
    msd->direction_steps = random_between(seed, 0, 179);
    for (size_t i = 0; i < MSD_RECENT_POSITIONS && (msd->version == 3 || random_flag(seed)); i++) {
        msd->recent[i].present = true;
        msd->recent[i].latitude_steps = (int16_t)random_between(seed, -512, 511);
        msd->recent[i].longitude_steps = (int16_t)random_between(seed, -512, 511);
    }
    msd->has_occupants = random_flag(seed);
    msd->occupants = msd->has_occupants ? random_between(seed, 0, 254) : 0;
    if (random_flag(seed))
        add_random_data(msd, seed);
}

/* Through printed text, where precision could be lost. */
static json_t *reprint(json_t *json)
{
    char *text = json_dumps(json, JSON_ONE_LINE);

    json_decref(json);
    json = json_loads(text, 0, NULL);
    free(text);
    return json;
}

/* Asserts nothing, since cmocka can only fail on its own thread. */
static bool survives_round_trip(uint64_t *seed)
{
    uint8_t first[MSD_MAX_SIZE];
    uint8_t second[MSD_MAX_SIZE];
    size_t first_size = 0;
    size_t second_size = 0;
    struct msd sent;
    struct msd received;

    make_random(&sent, seed);
    if (msd_encode(first, &first_size, &sent, NULL) || msd_decode(&received, first, first_size, NULL))
        return false;

    json_t *sent_json = reprint(msd_to_json(&sent, NULL, 0));
    json_t *received_json = reprint(msd_to_json(&received, NULL, 0));
    const bool same = json_equal(sent_json, received_json) && !msd_from_json(&received, received_json, NULL);
    json_decref(sent_json);
    json_decref(received_json);
    return same && !msd_encode(second, &second_size, &received, NULL) && first_size == second_size &&
           memcmp(first, second, first_size) == 0;
}

static void test_any_msd_survives_bytes_and_json_without_the_help_of_raw(void **state)
{
    (void)state;
    for (uint64_t round = 0; round < ROUNDS; round++) {
        uint64_t seed = round;

        if (!survives_round_trip(&seed))
            fail_msg("seed %u", (unsigned)round);
    }
}

static void *make_round_trips(void *seed)
{
    for (int round = 0; round < ROUNDS / THREADS; round++) {
        if (!survives_round_trip(seed))
            return seed;
    }
    return NULL;
}

static void test_threads_do_not_disturb_each_other(void **state)
{
    pthread_t threads[THREADS];
    uint64_t seeds[THREADS];
    void *failures[THREADS];

    (void)state;
    for (size_t i = 0; i < THREADS; i++) {
        seeds[i] = i;
        assert_int_equal(pthread_create(&threads[i], NULL, make_round_trips, &seeds[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++)
        assert_int_equal(pthread_join(threads[i], &failures[i]), 0);
    for (size_t i = 0; i < THREADS; i++)
        assert_null(failures[i]);
}

/* Whatever is decoded or salvaged can be shown and read back. Returns whether it was decoded. */
static bool check_any_bytes(const uint8_t *bytes, size_t size)
{
    uint8_t *exact = malloc(size ? size : 1); /* so that ASan sees a read past the end */
    struct problem problem = {""};
    struct msd msd;

    assert_non_null(exact);
    memcpy(exact, bytes, size);

    const int err = msd_decode(&msd, exact, size, &problem);
    assert_true(err == 0 || (err == EBADMSG && problem.text[0]));
    if (!err || msd_salvage(&msd, exact, size)) {
        json_t *json = reprint(msd_to_json(&msd, exact, size));

        assert_int_equal(msd_from_json(&msd, json, NULL), 0);
        json_decref(json);
    }
    free(exact);
    return !err;
}

static void test_random_bytes_are_refused_with_a_cause(void **state)
{
    uint64_t seed = 112;
    uint8_t bytes[2 * MSD_MAX_SIZE];
    int decoded = 0;

    (void)state;
    for (int round = 0; round < ROUNDS; round++) {
        for (size_t i = 0; i < sizeof(bytes); i++)
            bytes[i] = seeded_random(&seed);
        bytes[0] %= 5;
        decoded += check_any_bytes(bytes, random_between(&seed, 0, sizeof(bytes)));
    }
    assert_int_equal(decoded, 0);
}

static void test_damaged_msds_are_decoded_or_refused_and_never_crash(void **state)
{
    uint64_t seed = 15722;
    int decoded = 0;

    (void)state;
    for (int round = 0; round < 5 * ROUNDS; round++) {
        uint8_t bytes[MSD_MAX_SIZE] = {0};
        size_t size = 0;
        struct msd msd;

        make_random(&msd, &seed);
        assert_int_equal(msd_encode(bytes, &size, &msd, NULL), 0);
        for (int flips = random_between(&seed, 1, 6); flips > 0; flips--) {
            const int32_t bit = random_between(&seed, 0, 8 * (random_flag(&seed) ? 20 : (int32_t)size) - 1);

            bytes[bit / 8] ^= 1U << bit % 8;
        }
        decoded += check_any_bytes(bytes, random_flag(&seed) ? size : (size_t)random_between(&seed, 0, 140));
    }
    assert_in_range(decoded, ROUNDS / 10, 4 * ROUNDS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_any_msd_survives_bytes_and_json_without_the_help_of_raw),
        cmocka_unit_test(test_threads_do_not_disturb_each_other),
        cmocka_unit_test(test_random_bytes_are_refused_with_a_cause),
        cmocka_unit_test(test_damaged_msds_are_decoded_or_refused_and_never_crash),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
