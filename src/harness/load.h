/* Many phones that wait in Ping and Sync when woken, while one more edits an event every second. */
#ifndef HARNESS_LOAD_H
#define HARNESS_LOAD_H

#include "harness/harness.h"

enum { LOAD_MAX_DEVICES = 10000, LOAD_MAX_SECONDS = 3600 };

typedef struct {
    int devices;
    int seconds; /* from when all are set up */
    /* Told about ten times a second how far things are; may be NULL. */
    void (*progress)(int ready, int seconds_left);
} LoadOptions;

/* In seconds, by nearest rank. */
typedef struct {
    size_t count;
    double median, p90, p99, most;
} Latencies;

typedef enum {
    LOAD_SET_UP, /* from OPTIONS to the end of the first Sync */
    LOAD_WRITE,  /* a Sync with one Change */
    LOAD_SYNC,   /* a woken phone's Sync */
    LOAD_PUSH,   /* from the start of a write until a phone has it */
    LOAD_MEASURES,
} LoadMeasure;

typedef struct {
    int held; /* phones that were set up and lasted to the end */
    size_t errors;
    const char *first_error;
    Latencies latencies[LOAD_MEASURES];
} LoadReport;

/* Runs the load and fills in the report. False after an error if the event cannot be made. */
bool harness_load(Harness *harness, const LoadOptions *options, LoadReport *report);
/* Works out the percentiles of the samples, which it sorts in place. */
Latencies latencies_of(double *samples, size_t count);

#endif
