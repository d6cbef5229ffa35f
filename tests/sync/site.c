#include "base/lock.h"
#include "proxy/proxy.h"

#include "sync/site.h"
#include "wbxml/wbxml.h"

typedef struct {
    const char *method;
    atomic_int times;
    int status;
    bool arrives;
} Fault;

static struct {
    Fixture *fixture;
    TestServer *radicale;
    Mock *mock;
    ProxySettings settings;
    Proxy *proxy;
    _Atomic int64_t clock;
    GMutex mutex;
    GString *log;
    Fault fault;
} shared;

static Instant read_clock(void)
{
    return (Instant){shared.clock};
}

void set_clock(const char *time)
{
    shared.clock = utc_time(time).utc;
}

static void keep_line(LogLevel level, const char *line, void *data)
{
    lock_for_block(&shared.mutex);
    g_string_append_printf(shared.log, "%s\n", line);
}

const char *proxy_log(Site *site)
{
    lock_for_block(&shared.mutex);
    return pool_strdup(site->pool, shared.log->str);
}

int site_start(void **state)
{
    static const Log log = {keep_line};
    fixture_set_up((void **)&shared.fixture);
    Pool *pool = shared.fixture->context.pool;
    shared.log = g_string_new(NULL);
    shared.radicale = radicale_start(shared.fixture);
    shared.mock = mock_start(shared.fixture, shared.radicale->url, NULL, NULL);
    shared.settings = settings_defaults(pool);
    shared.settings.caldav = shared.mock->url;
    shared.settings.listen = pool_printf(pool, "127.0.0.1:%d", reserve_port(shared.fixture));
    shared.settings.state = pool_printf(pool, "%s/state.db", fixture_folder(shared.fixture));
    shared.settings.zone = "UTC";
    shared.settings.poll = shared.settings.min_heartbeat = 1;
    shared.proxy = (proxy_start)(&shared.fixture->diag, &shared.settings, &log, read_clock);
    if (!shared.proxy)
        fail_msg("%s", shared.fixture->messages->str);
    return 0;
}

int site_stop(void **state)
{
    proxy_stop(shared.proxy);
    if (g_getenv("EASCAL_TEST_PROXY_LOG"))
        g_printerr("%s", shared.log->str);
    g_string_free(shared.log, true);
    return fixture_tear_down((void **)&shared.fixture);
}

int site_enter(void **state)
{
    fixture_set_up(state);
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    Site *site = *state = pool_object(pool, Site);
    *site = (Site){fixture,
                   pool,
                   shared.radicale,
                   shared.mock,
                   server_account(fixture, shared.radicale),
                   pool_printf(pool, "http://%s", shared.settings.listen)};
    shared.clock = fixture->context.now.utc;
    return 0;
}

int site_leave(void **state)
{
    Site *site = *state;
    intercept(site, NULL, NULL);
    return fixture_tear_down(&(void *){site->fixture});
}

const char *state_path(void)
{
    return shared.settings.state;
}

QuarantineList asides(Site *site)
{
    g_autoptr(Store) store = store_open(&site->fixture->diag, state_path(), STORE_EXISTING);
    g_autoptr(StoreSession) session = store_session_new(store, &site->fixture->diag);
    DeviceList devices = store_devices(site->pool, session, site->account.user);
    QuarantineList all = {0};
    list_each (device, &devices) {
        QuarantineList own = store_quarantined(site->pool, session, device->id);
        list_each (quarantine, &own)
            list_push(site->pool, &all, *quarantine);
    }
    assert_true(store_ok(session));
    return all;
}

void intercept(Site *site, MockHandler handler, void *data)
{
    site->mock->handler = NULL;
    site->mock->data = data;
    site->mock->handler = handler;
}

void await_requests(Site *site, int wanted)
{
    for (int64_t deadline = g_get_monotonic_time() + PATIENCE; site->mock->requests < wanted; g_usleep(PAUSE))
        assert_true(g_get_monotonic_time() < deadline);
}

static void apply_fault(MockExchange *exchange, void *data)
{
    Fault *fault = data;
    bool strikes = (!fault->method || strcmp(exchange->method, fault->method) == 0) && fault->times-- > 0;
    if (!strikes || fault->arrives)
        mock_forward(exchange);
    if (strikes)
        exchange->answer = (HttpResponse){.status = fault->status};
}

void inject(Site *site, const char *method, int times, int status, bool arrives)
{
    shared.fault = (Fault){method, times, status, arrives};
    intercept(site, apply_fault, &shared.fault);
}

static const char *vevent(Site *site, const char *uid, const char *lines)
{
    return pool_printf(site->pool, "BEGIN:VEVENT\nUID:%s\nDTSTAMP:20260101T000000Z\n%s%sEND:VEVENT\n", uid,
                       strstr(lines, "DTSTART") ? "" : "DTSTART:20270104T090000Z\nDTEND:20270104T100000Z\n", lines);
}

static const char *vcalendar(Site *site, const char *components)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:-//test//EN\n%sEND:VCALENDAR\n", components);
    g_string_replace(text, "\n", "\r\n", 0);
    return pool_strdup(site->pool, text->str);
}

const char *event(Site *site, const char *uid, const char *lines)
{
    return vcalendar(site, vevent(site, uid, lines));
}

void put_event(Site *site, const char *uid, const char *lines)
{
    account_put(site->fixture, &site->account, pool_printf(site->pool, "%s.ics", uid), event(site, uid, lines));
}

const char *get_event(Site *site, const char *uid)
{
    return account_get(site->fixture, &site->account, pool_printf(site->pool, "%s.ics", uid));
}

void put_events(Site *site, int count)
{
    g_autoptr(GString) all = g_string_new(NULL);
    for (int i = 0; i < count; i++)
        g_string_append(all,
                        vevent(site, pool_printf(site->pool, "e%d", i), pool_printf(site->pool, "SUMMARY:e%d\n", i)));
    account_put(site->fixture, &site->account, "", vcalendar(site, all->str));
}

int count_on_server(Site *site, const char *part)
{
    int count = 0;
    for (const char *at = account_get(site->fixture, &site->account, ""); (at = strstr(at, part)); at++)
        count++;
    return count;
}

WbxmlNode *xml(Site *site, const char *namespace, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *text = pool_vprintf(site->pool, format, arguments);
    va_end(arguments);
    int name_end = (int)strcspn(text, "/>");
    text = pool_printf(site->pool, "%.*s xmlns='%s' xmlns:s='AirSync' xmlns:b='AirSyncBase' xmlns:c='Calendar'%s",
                       name_end, text, namespace, text + name_end);
    WbxmlNode *root;
    if (!wbxml_read_xml(site->pool, &site->fixture->diag, bytes_of_text(text), &root))
        fail_msg("%s", site->fixture->diag.last_error);
    return root;
}

WbxmlNode *fields(Site *site, const char *elements)
{
    return xml(site, "Calendar", "<s:ApplicationData>%s</s:ApplicationData>", elements);
}

static void append_outline(GString *out, const WbxmlNode *node)
{
    g_string_append(out, tag_name(node->tag));
    if (node->value.size > 0)
        g_string_append_printf(out, "=%s", wbxml_text(node));
    wbxml_each (child, node) {
        g_string_append_c(out, child == node->first ? '(' : ' ');
        append_outline(out, child);
    }
    if (node->first)
        g_string_append_c(out, ')');
}

const char *outline(Site *site, const WbxmlNode *node)
{
    g_autoptr(GString) out = g_string_new(NULL);
    if (node)
        append_outline(out, node);
    return pool_strdup(site->pool, out->str);
}
