#include "bench/measure.h"

#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_RUNS = 20, SECONDS_OF_RUNS = 2 };

static double seconds_of(struct timeval time)
{
    return (double)time.tv_sec + (double)time.tv_usec / G_USEC_PER_SEC;
}

static void become(const Bench *bench, const char *const *arguments)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    setrlimit(RLIMIT_CPU, &(struct rlimit){bench->patience, bench->patience + 1});
    int log = open("messages.txt", O_WRONLY | O_CREAT | O_TRUNC, 0600);
    dup2(log, STDOUT_FILENO);
    dup2(log, STDERR_FILENO);
    execvp(arguments[0], (char *const *)arguments);
    err(127, "cannot run %s", arguments[0]);
}

/* A child's peak memory starts at its parent's, so the benchmark itself holds nothing large. */
static Cost run_once(const Bench *bench, const char *const *arguments)
{
    /* Freeing the last run's output is no part of the next. */
    unlink("out");
    fflush(stdout);
    gint64 start = g_get_monotonic_time();
    pid_t child = fork();
    if (child == 0)
        become(bench, arguments);
    int status;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) != child)
        err(1, "cannot run %s", arguments[0]);
    Cost cost = {
        .cpu = seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime),
        .wall = (double)(g_get_monotonic_time() - start) / G_USEC_PER_SEC,
        .megabytes = (double)usage.ru_maxrss * 1024 / MEGABYTE,
        .stopped = WIFSIGNALED(status) && WTERMSIG(status) == SIGXCPU,
    };
    if (status != 0 && !cost.stopped)
        errx(1, "%s failed; see %s/messages.txt", arguments[0], bench->folder);
    return cost;
}

Cost measure_program(const Bench *bench, const char *const *arguments)
{
    Cost best = run_once(bench, arguments);
    double spent = best.cpu;
    for (int run = 1; run < MAX_RUNS && spent < SECONDS_OF_RUNS && !best.stopped; run++) {
        Cost cost = run_once(bench, arguments);
        best = (Cost){MIN(best.cpu, cost.cpu), MIN(best.wall, cost.wall), MIN(best.megabytes, cost.megabytes), false};
        spent += cost.cpu;
    }
    return best;
}

FILE *open_file(const char *path, const char *mode)
{
    FILE *file = fopen(path, mode);
    if (!file)
        err(1, "%s", path);
    return file;
}

void close_file(FILE *file)
{
    if (ferror(file) || fclose(file) != 0)
        err(1, "cannot write a scratch file");
}

double file_megabytes(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        err(1, "%s", path);
    return (double)status.st_size / MEGABYTE;
}

CostText cost_text(Cost cost)
{
    CostText result;
    if (cost.stopped)
        g_snprintf(result.text, sizeof result.text, "stopped at %.0f s", cost.cpu);
    else if (cost.cpu < 1)
        g_snprintf(result.text, sizeof result.text, "%.1f ms, %.0f MB", cost.cpu * 1000, cost.megabytes);
    else
        g_snprintf(result.text, sizeof result.text, "%.2f s, %.0f MB", cost.cpu, cost.megabytes);
    return result;
}

void report_heading(void)
{
    puts("| Work | Count | eascal | Baseline | Result | Goal |");
    puts("|---|--:|--:|--:|---|---|");
}

void report(Bench *bench, const char *work, int events, const char *ours, const char *baseline, Standing standing,
            const char *result_format, ...)
{
    static const char *const words[] = {[NO_GOAL] = "", [MET] = "met", [MISSED] = "**missed**"};
    va_list arguments;
    va_start(arguments, result_format);
    g_autofree char *result = g_strdup_vprintf(result_format, arguments);
    va_end(arguments);
    printf("| %s | %d | %s | %s | %s | %s |\n", work, events, ours, baseline, result, words[standing]);
    fflush(stdout);
    bench->missed += standing == MISSED;
}
