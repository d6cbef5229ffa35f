#include "bench/proxy.h"

#include "api/eascal.h"
#include "bench/calendar.h"
#include "bench/measure.h"

#include <err.h>
#include <time.h>

/* That of the proxy, once it serves HTTPS. */
static const char *certificate;

static TestServer *start_open_radicale(Fixture *fixture)
{
    TestServer *radicale = server_new(fixture);
    server_add_arguments(fixture, radicale,
                         WORDS("radicale", "--config=", "--auth-type=none", "--rights-type=owner_only",
                               "--storage-filesystem-folder=.", "--hosts", radicale->url + strlen("http://")));
    server_start(radicale);
    return radicale;
}

TestStack *bench_stack_new(void)
{
    void *fixture;
    fixture_set_up(&fixture);
    return stack_start(fixture, (StackOptions){.start_caldav = start_open_radicale,
                                               .without_mock = true,
                                               .without_proxy = true,
                                               .metrics = true});
}

void bench_stack_free(TestStack *stack)
{
    stack_tear_down(&(void *){stack});
}

/* Converting adds the VTIMEZONE, which Radicale would otherwise work out for each event, very slowly. */
static void store_event(Eascal *converter, const char *path, int number)
{
    char *text;
    size_t size;
    FILE *file = open_memstream(&text, &size);
    bench_write_calendar(file, number, 1);
    close_file(file);
    EascalBuffer whole;
    if (eascal_convert(converter, text, size, EASCAL_FORMAT_ICS, EASCAL_FORMAT_ICS, &whole) != EASCAL_OK)
        errx(1, "%s", eascal_last_error(converter));
    file = open_file(path, "w");
    fputs(whole.data, file);
    close_file(file);
    eascal_buffer_free(&whole);
    free(text);
}

const char *bench_calendar_folder(TestStack *stack, const char *user, const char *name)
{
    const char *folder = pool_printf(stack->pool, "%s/collection-root/%s/%s", stack->caldav->folder, user, name);
    g_mkdir_with_parents(folder, 0700);
    FILE *file = open_file(pool_printf(stack->pool, "%s/.Radicale.props", folder), "w");
    fputs("{\"tag\": \"VCALENDAR\"}", file);
    close_file(file);
    return folder;
}

const char *bench_add_calendar(TestStack *stack, const char *user, int events)
{
    g_autoptr(Pool) pool = pool_new();
    const char *folder = bench_calendar_folder(stack, user, "calendar");
    Eascal *converter = pool_adopt(pool, eascal_new(), (GDestroyNotify)eascal_free);
    for (int number = 0; number < events; number++)
        store_event(converter, pool_printf(pool, "%s/%d.ics", folder, number), number);
    return pool_printf(stack->pool, "%s/%s/calendar/", stack->caldav->url, user);
}

void bench_start_proxy(TestStack *stack, StoreKind kind)
{
    stack->options.postgres = kind == IN_POSTGRESQL;
    stack_serve(stack, "--poll", "30");
}

void bench_start_proxy_with_tls(TestStack *stack)
{
    const char *key;
    make_certificate(stack->fixture, &certificate, &key);
    stack->options.postgres = false;
    stack_serve(stack, "--poll", "30", "--tls-cert", certificate, "--tls-key", key);
    stack->url = pool_printf(stack->pool, "https://127.0.0.1:%d", stack->proxy->port);
}

const char *bench_store_name(const TestStack *stack)
{
    return stack->options.postgres ? "PostgreSQL" : "SQLite";
}

Phone *bench_phone(const TestStack *stack, const Context *context, const char *user, int device)
{
    EasClientOptions options = {.server = pool_printf(context->pool, "%s" EAS_PATH, stack->url),
                                .ca_file = g_str_has_prefix(stack->url, "https:") ? certificate : NULL,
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

PhoneFolder *bench_pull(Phone *phone)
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

double proxy_cpu(const TestStack *stack)
{
    clockid_t clock;
    if (clock_getcpuclockid(stack->proxy->pid, &clock) != 0)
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

double proxy_peak_megabytes(const TestStack *stack)
{
    g_autofree char *status = NULL;
    g_file_get_contents(pool_printf(stack->pool, "/proc/%d/status", stack->proxy->pid), &status, NULL, NULL);
    return number_after(status, "\nVmHWM:") * 1024 / MEGABYTE;
}

double proxy_megabytes_read(const TestStack *stack)
{
    g_autofree char *counts = NULL;
    g_file_get_contents(pool_printf(stack->pool, "/proc/%d/io", stack->proxy->pid), &counts, NULL, NULL);
    return number_after(counts, "rchar:") / MEGABYTE;
}

int proxy_metric(const TestStack *stack, const char *name)
{
    HttpResponse response =
        send_request(stack->fixture,
                     (HttpRequest){.method = "GET", .url = pool_printf(stack->pool, "%s/metrics", stack->metrics_url)});
    return (int)number_after((const char *)response.body.data, pool_printf(stack->pool, "\neascal_%s ", name));
}
