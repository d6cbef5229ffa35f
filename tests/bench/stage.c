#include "bench/stage.h"

#include "bench/calendar.h"
#include "bench/measure.h"
#include "support/postgres.h"

#include <err.h>
#include <time.h>

Stage *stage_new(void)
{
    void *fixture;
    fixture_set_up(&fixture);
    Pool *pool = ((Fixture *)fixture)->context.pool;
    Stage *stage = pool_object(pool, Stage);
    *stage = (Stage){fixture, pool, pool_adopt(pool, eascal_new(), (GDestroyNotify)eascal_free), server_new(fixture),
                     postgres_start(fixture)};
    server_add_arguments(fixture, stage->radicale,
                         (const char *const[]){"radicale", "--config=", "--auth-type=none", "--rights-type=owner_only",
                                               "--storage-filesystem-folder=.", "--hosts",
                                               stage->radicale->url + strlen("http://"), NULL});
    server_start(stage->radicale);
    stage->upstream = stage->radicale->url;
    return stage;
}

void stage_free(Stage *stage)
{
    fixture_tear_down(&(void *){stage->fixture});
}

/* Converting adds the VTIMEZONE, which Radicale would otherwise work out for each event, very slowly. */
static void store_event(Stage *stage, const char *path, int number)
{
    char *text;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    bench_write_calendar(file, number, 1);
    close_file(file);
    EascalBuffer whole;
    if (eascal_convert(stage->converter, text, size, EASCAL_FORMAT_ICS, EASCAL_FORMAT_ICS, &whole) != EASCAL_OK)
        errx(1, "%s", eascal_last_error(stage->converter));
    file = open_file(path, "w");
    fputs(whole.data, file);
    close_file(file);
    eascal_buffer_free(&whole);
    free(text);
}

const char *stage_add_calendar(Stage *stage, const char *user, int events)
{
    g_autoptr(Pool) pool = pool_new();
    const char *folder = pool_printf(pool, "%s/collection-root/%s/calendar", stage->radicale->folder, user);
    g_mkdir_with_parents(folder, 0700);
    FILE *file = open_file(pool_printf(pool, "%s/.Radicale.props", folder), "w");
    fputs("{\"tag\": \"VCALENDAR\"}", file);
    close_file(file);
    for (int number = 0; number < events; number++)
        store_event(stage, pool_printf(pool, "%s/%d.ics", folder, number), number);
    return pool_printf(stage->pool, "%s/%s/calendar/", stage->radicale->url, user);
}

void stage_start_proxy(Stage *stage, StoreKind kind)
{
    if (stage->proxy)
        server_stop(stage->proxy);
    const char *metrics = pool_printf(stage->pool, "127.0.0.1:%d", reserve_port(stage->fixture));
    stage->metrics = pool_printf(stage->pool, "http://%s/metrics", metrics);
    stage->store_name = kind == IN_SQLITE ? "SQLite" : "PostgreSQL";
    stage->state = kind == IN_SQLITE ? pool_printf(stage->pool, "%s/state.db", fixture_folder(stage->fixture))
                                     : postgres_database(stage->fixture, stage->postgres);
    stage->proxy = proxy_start(stage->fixture, stage->upstream, "--state", stage->state, "--metrics", metrics, "--poll",
                               "30", NULL);
}

Phone *stage_phone(const Stage *stage, const Context *context, const char *user, int device)
{
    EasClientOptions options = {.server = pool_printf(context->pool, "%s" EAS_PATH, stage->proxy->url),
                                .user = user,
                                .password = "secret",
                                .device_id = pool_printf(context->pool, "device%d", device),
                                .version = EAS_14_1,
                                .timeout = 10 * MINUTE};
    Phone *phone = phone_new(context, &options);
    if (!phone || !phone_set_up(phone))
        errx(1, "a phone cannot be set up: %s", context->diag->last_error);
    return phone;
}

PhoneFolder *stage_pull(Phone *phone)
{
    PhoneFolder *folder = phone_calendar(phone, NULL);
    folder->window_size = EAS_NUMBER(SYNC_LARGEST_WINDOW);
    if (!phone_pull(phone, folder))
        errx(1, "a phone cannot sync: %s", phone->context.diag->last_error);
    return folder;
}

static double seconds_on(clockid_t clock)
{
    struct timespec time;
    if (clock_gettime(clock, &time) != 0)
        err(1, "cannot read a clock");
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

double seconds_now(void)
{
    return seconds_on(CLOCK_MONOTONIC);
}

double proxy_cpu(const Stage *stage)
{
    clockid_t clock;
    if (clock_getcpuclockid(stage->proxy->pid, &clock) != 0)
        errx(1, "the proxy has ended");
    return seconds_on(clock);
}

static double number_after(const char *text, const char *label)
{
    const char *found = text ? strstr(text, label) : NULL;
    if (!found)
        errx(1, "the proxy has no figure%s", label);
    return g_ascii_strtod(found + strlen(label), NULL);
}

double proxy_peak_megabytes(const Stage *stage)
{
    g_autofree char *status = NULL;
    g_file_get_contents(pool_printf(stage->pool, "/proc/%d/status", stage->proxy->pid), &status, NULL, NULL);
    return number_after(status, "\nVmHWM:") * 1024 / MEGABYTE;
}

int proxy_metric(const Stage *stage, const char *name)
{
    HttpResponse response = send_request(stage->fixture, (HttpRequest){.method = "GET", .url = stage->metrics});
    return (int)number_after((const char *)response.body.data, pool_printf(stage->pool, "\neascal_%s ", name));
}
