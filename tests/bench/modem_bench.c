/* Our vehicle against our PSAP over spoilt lines, beside the figures of a reference modem. */
#include <getopt.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "modem_call.h"
#include "modem_cost.h"
#include "modem_reference.h"

enum {
    MAX_CALLS = 10000,
    MAX_THREADS = 64,
};

static const char usage[] = "usage: modem-bench [OPTION]... [ROW]...\n"
                            "Runs the rows whose names hold any ROW (ROW$ for names that end so); with none, "
                            "all and the CPU figures.\n"
                            "  -n CALLS  for each row (100)\n"
                            "  -s SEED   of the first call; the others count on from it (0)\n"
                            "  -t TERMS  run this line, which need not be in the table\n"
                            "  -c        the CPU figures\n"
                            "  -v        print each call\n";

struct options {
    unsigned calls;
    uint64_t seed;
    const char *terms;
    bool cost;
    bool verbose;
};

struct batch {
    const struct row *row;
    const struct options *options;
    atomic_uint next;
    struct call_result results[MAX_CALLS];
};

struct totals {
    unsigned rows;
    unsigned worse_rows;
    unsigned wrong_payloads;
};

static void *run_calls(void *argument)
{
    struct batch *batch = argument;

    for (unsigned i; (i = atomic_fetch_add(&batch->next, 1)) < batch->options->calls;) {
        struct call_plan plan = {
            .terms = batch->row->terms, .mode = batch->row->mode, .seed = batch->options->seed + i};

        batch->results[i] = call_run(&plan);
    }
    return NULL;
}

static void run_on_all_cores(struct batch *batch)
{
    pthread_t threads[MAX_THREADS];
    long count = sysconf(_SC_NPROCESSORS_ONLN);

    count = count > MAX_THREADS ? MAX_THREADS : count;
    for (long i = 0; i < count; i++)
        must(pthread_create(&threads[i], NULL, run_calls, batch), "a thread");
    for (long i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

static int compare_times(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Means are over the calls that delivered, and the percentile is over all. */
static struct figures sum_up(const struct call_result *results, unsigned calls)
{
    static double times_s[MAX_CALLS];
    struct figures sums = {0};
    double delivered = 0;

    for (unsigned i = 0; i < calls; i++) {
        times_s[i] = results[i].delivered ? results[i].from_sync_s : INFINITY;
        delivered += results[i].delivered;
        sums.mean_s += results[i].from_sync_s;
        sums.from_start_s += results[i].from_start_s;
    }
    qsort(times_s, calls, sizeof(times_s[0]), compare_times);
    return (struct figures){
        .delivered_percent = 100 * delivered / calls,
        .mean_s = delivered > 0 ? sums.mean_s / delivered : INFINITY,
        .p95_s = times_s[(95 * calls + 99) / 100 - 1],
        .from_start_s = delivered > 0 ? sums.from_start_s / delivered : INFINITY,
    };
}

/* The reference's times have two decimals, so ours are compared as they are printed. */
static bool is_slower(double ours_s, double reference_s)
{
    return round(ours_s * 100) > round(reference_s * 100);
}

static bool print_comparison(const struct figures *ours, const struct figures *reference)
{
    bool fewer = ours->delivered_percent < reference->delivered_percent;
    bool mean = is_slower(ours->mean_s, reference->mean_s);
    bool p95 = is_slower(ours->p95_s, reference->p95_s);
    bool from_start = is_slower(ours->from_start_s, reference->from_start_s);
    bool worse = fewer || mean || p95 || from_start;

    printf("%6.4g (%3.0f)%7.2f (%4.2f)%7.2f (%5.2f)%7.2f (%4.2f)%s%s%s%s%s", ours->delivered_percent,
           reference->delivered_percent, ours->mean_s, reference->mean_s, ours->p95_s, reference->p95_s,
           ours->from_start_s, reference->from_start_s, worse ? "  WORSE:" : "", fewer ? " delivered" : "",
           mean ? " mean" : "", p95 ? " 95th" : "", from_start ? " from-START" : "");
    return worse;
}

static void print_calls(const struct batch *batch, struct totals *totals)
{
    for (unsigned i = 0; i < batch->options->calls; i++) {
        const struct call_result *result = &batch->results[i];

        totals->wrong_payloads += result->wrong_payloads;
        if (!batch->options->verbose && !result->wrong_payloads)
            continue;
        printf(
            "    seed %-6llu%s %5.2f s, %5.2f s from START, %u attempts, CPU %.2f ms, worst frame %.2f ms\n",
            (unsigned long long)batch->options->seed + i,
            result->wrong_payloads ? "WRONG PAYLOAD" : (result->delivered ? "delivered" : "FAILED   "),
            result->from_sync_s, result->from_start_s, result->attempts, result->psap_cpu_us / 1000,
            result->worst_frame_us / 1000);
    }
}

static void run_row(const struct row *row, const char *name, const struct options *options,
                    struct totals *totals)
{
    static struct batch batch;

    if (totals->rows++ == 0)
        printf("In-band transfers, %u calls a row; the reference modem's figures in brackets\n"
               "  %-26s%12s%14s%15s%14s\n",
               options->calls, "line", "delivered, %", "mean, s", "95th, s", "from START, s");
    batch.row = row;
    batch.options = options;
    batch.next = 0;
    run_on_all_cores(&batch);

    struct figures ours = sum_up(batch.results, options->calls);

    printf("  %-26s", name);
    if (row->reference.mean_s > 0)
        totals->worse_rows += print_comparison(&ours, &row->reference);
    else
        printf("%6.4g%13.2f%14.2f%15.2f", ours.delivered_percent, ours.mean_s, ours.p95_s, ours.from_start_s);
    printf("\n");
    print_calls(&batch, totals);
    (void)fflush(stdout);
}

static bool is_picked(const char *name, char **picks, int count)
{
    char ended[80];

    (void)snprintf(ended, sizeof(ended), "%s$", name);
    for (int i = 0; i < count; i++) {
        if (strstr(ended, picks[i]))
            return true;
    }
    return false;
}

static bool read_options(struct options *options, int argc, char **argv)
{
    for (int option; (option = getopt(argc, argv, "n:s:t:cv")) != -1;) {
        if (option == 'n')
            options->calls = (unsigned)strtoul(optarg, NULL, 10);
        else if (option == 's')
            options->seed = strtoull(optarg, NULL, 10);
        else if (option == 't')
            options->terms = optarg;
        else if (option == 'c')
            options->cost = true;
        else if (option == 'v')
            options->verbose = true;
        else
            return false;
    }
    return options->calls >= 1 && options->calls <= MAX_CALLS;
}

int main(int argc, char **argv)
{
    struct options options = {.calls = 100};
    struct totals totals = {0};

    if (!read_options(&options, argc, argv)) {
        (void)fputs(usage, stderr);
        return 2;
    }

    bool everything = optind == argc && !options.terms && !options.cost;

    if (options.terms)
        run_row(&(struct row){.terms = options.terms}, options.terms, &options, &totals);
    for (size_t i = 0; i < sizeof(reference_rows) / sizeof(reference_rows[0]); i++) {
        const struct row *row = &reference_rows[i];
        char name[64];

        (void)snprintf(name, sizeof(name), "%s%s", row->terms, row->mode == MODEM_ROBUST ? " robust" : "");
        if (everything || is_picked(name, argv + optind, argc - optind))
            run_row(row, name, &options, &totals);
    }
    if (totals.rows)
        printf("  %u of %u rows are worse than the reference; %u %s\n\n", totals.worse_rows, totals.rows,
               totals.wrong_payloads, totals.wrong_payloads ? "WRONG PAYLOADS" : "wrong payloads");
    if (everything || options.cost)
        cost_print();
    else if (!totals.rows)
        (void)fputs("modem-bench: no row has such a name\n", stderr);
    return totals.wrong_payloads || !(totals.rows || options.cost) ? EXIT_FAILURE : EXIT_SUCCESS;
}
