/* What a program costs, and the table that compares costs with goals. */
#ifndef BENCH_MEASURE_H
#define BENCH_MEASURE_H

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>

enum { FEWEST_EVENTS = 1000, GOAL_EVENTS = 10000, MEGABYTE = 1000 * 1000 };

typedef struct {
    const char *folder; /* for scratch files; it is the working directory */
    int most_events, phones;
    int patience; /* seconds of CPU time after which a program is stopped */
    int missed;   /* goals */
} Bench;

typedef struct {
    double cpu;       /* user and system, in seconds */
    double wall;      /* in seconds */
    double megabytes; /* peak resident memory */
    bool stopped;     /* it ran out of patience, so `cpu` is a lower bound */
} Cost;

/* The least of each figure over several runs; fewer, the longer one takes. Its output file, if any, is to be "out".
 * Ends the benchmark if the program fails. */
Cost measure_program(const Bench *bench, const char *const *arguments);
#define measure(bench, ...) measure_program(bench, (const char *const[]){__VA_ARGS__, NULL})

/* These end the benchmark if they fail. */
FILE *open_file(const char *path, const char *mode);
void close_file(FILE *file);
double file_megabytes(const char *path);

/* "12.3 ms, 8 MB". It is returned by value, so that `cost_text(...).text` can be an argument. */
typedef struct {
    char text[48];
} CostText;

CostText cost_text(Cost cost);

typedef enum { NO_GOAL, MET, MISSED } Standing;

static inline Standing standing_of(bool met)
{
    return met ? MET : MISSED;
}

void report_heading(void);
/* Prints a row of the Markdown table. */
void report(Bench *bench, const char *work, int events, const char *ours, const char *baseline, Standing standing,
            const char *result_format, ...) G_GNUC_PRINTF(7, 8);

/* The groups of rows. */
void bench_offline(Bench *bench);
void bench_sync(Bench *bench);
void bench_odd(Bench *bench);
void bench_slow(Bench *bench);
void bench_push(Bench *bench);

#endif
