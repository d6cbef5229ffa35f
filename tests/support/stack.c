#include "support/stack.h"

#include <assert.h>
#include <stdio.h>

#include "easproto/command.h"
#include "proxy/proxy.h"
#include "support/postgres.h"

static StackOptions chosen_options;
static _Atomic int64_t clock_seconds;

static Instant read_clock(void)
{
    return (Instant){clock_seconds};
}

void stack_set_clock(const char *time)
{
    clock_seconds = utc_time(time).utc;
}

static void write_line(LogLevel level, const char *line, void *file)
{
    fprintf(file, "%s\n", line);
    fflush(file);
}

static void close_log(void *file)
{
    fclose(file);
}

static const Setting *setting_of_flag(const char *flag)
{
    for (const Setting *setting = setting_rows; setting->name; setting++)
        if (g_str_has_prefix(flag, "--") && g_str_equal(flag + 2, setting->name))
            return setting;
    fail_msg("the proxy has no setting %s", flag);
    return NULL;
}

/* Does what the server's command would, on threads of this program. */
static void start_in_process(Fixture *fixture, const TestServer *server)
{
    assert(server->environment.count == 0);
    Pool *pool = fixture->context.pool;
    ProxySettings *settings = pool_object(pool, ProxySettings);
    *settings = settings_defaults(pool);
    settings->min_heartbeat = 1;
    const TextList *words = &server->command;
    for (size_t i = 2 /* after "eascal serve" */; i < words->count; i++) {
        const Setting *setting = setting_of_flag(words->items[i]);
        assert(setting->type == SETTING_SWITCH || i + 1 < words->count);
        const char *value = setting->type == SETTING_SWITCH ? "yes" : words->items[++i];
        fixture_require(fixture, settings_set(pool, &fixture->diag, settings, setting, value));
    }

    FILE *file = fopen(pool_printf(pool, "%s/log", server->folder), "we");
    assert_non_null(file);
    Log *log = pool_object(pool, Log);
    *log = (Log){.write = write_line, .data = pool_adopt(pool, file, close_log)};
    clock_seconds = fixture->context.now.utc;
    Proxy *proxy = proxy_start(&fixture->diag, settings, log, read_clock);
    fixture_require(fixture, proxy);
    pool_adopt(pool, proxy, (GDestroyNotify)proxy_stop);
}

static const char *new_state(TestStack *stack)
{
    if (!stack->options.postgres)
        return pool_printf(stack->pool, "%s/state.db", stack->proxy->folder);
    return postgres_database(stack->fixture, stack->postgres);
}

static void print_log(void *path)
{
    g_autofree char *log = NULL;
    if (g_file_get_contents(path, &log, NULL, NULL))
        g_printerr("%s", log);
}

void stack_serve_with(TestStack *stack, const char *const *arguments)
{
    Fixture *fixture = stack->fixture;
    if (stack->proxy && !stack->shares_proxy && server_stop(stack->proxy) != 0)
        fail_msg("the proxy did not stop cleanly:\n%s", stack_log(stack));
    if (stack->mock)
        mock_intercept(stack->mock, NULL, NULL);
    /* The fixture ends its servers in reverse order, and the database must outlast the proxy. */
    if (stack->options.postgres && !stack->postgres)
        stack->postgres = postgres_start(fixture);

    TestServer *proxy = stack->proxy = proxy_process_new(fixture, stack->upstream);
    stack->shares_proxy = false;
    stack->url = proxy->url;
    stack->state = new_state(stack);
    server_add_arguments(fixture, proxy, WORDS("--state", stack->state));
    stack->metrics_url = NULL;
    if (stack->options.metrics) {
        const char *address = pool_printf(stack->pool, "127.0.0.1:%d", reserve_port(fixture));
        stack->metrics_url = pool_printf(stack->pool, "http://%s", address);
        server_add_arguments(fixture, proxy, WORDS("--metrics", address));
    }
    server_add_arguments(fixture, proxy, stack->options.arguments);
    server_add_arguments(fixture, proxy, arguments);
    for (const char *const *variable = stack->options.environment; variable && *variable; variable++)
        list_push(stack->pool, &proxy->environment, *variable);

    if (g_getenv("EASCAL_TEST_PROXY_LOG"))
        pool_adopt(stack->pool, pool_printf(stack->pool, "%s/log", proxy->folder), print_log);
    if (stack->options.in_process)
        start_in_process(fixture, proxy);
    else
        server_start(proxy);
}

TestStack *stack_start(Fixture *fixture, StackOptions options)
{
    Pool *pool = fixture->context.pool;
    TestStack *stack = pool_object(pool, TestStack);
    *stack = (TestStack){.fixture = fixture, .pool = pool, .options = options};
    stack->caldav = options.start_caldav ? options.start_caldav(fixture) : radicale_start(fixture);
    if (!options.without_mock)
        stack->mock = mock_start(fixture, stack->caldav->url, NULL, NULL);
    stack->upstream = pool_printf(pool, "%s%s", stack->mock ? stack->mock->url : stack->caldav->url,
                                  options.caldav_path ? options.caldav_path : "");
    if (!options.without_proxy)
        stack_serve(stack, NULL);
    return stack;
}

void stack_choose_options(StackOptions options)
{
    if (!options.start_caldav)
        require_program("radicale");
    if (options.postgres)
        postgres_require();
    chosen_options = options;
}

int stack_set_up(void **state)
{
    fixture_set_up(state);
    *state = stack_start(*state, chosen_options);
    return 0;
}

int stack_tear_down(void **state)
{
    const TestStack *stack = *state;
    return fixture_tear_down(&(void *){stack->fixture});
}

int stack_enter_test(void **state)
{
    const TestStack *shared = *state;
    fixture_set_up(state);
    Fixture *fixture = *state;
    TestStack *stack = *state = pool_memdup(fixture->context.pool, shared, sizeof(*shared));
    stack->fixture = fixture;
    stack->pool = fixture->context.pool;
    stack->shares_proxy = true;
    stack->account = stack_new_account(stack);
    clock_seconds = fixture->context.now.utc;
    return 0;
}

int stack_leave_test(void **state)
{
    const TestStack *stack = *state;
    if (stack->mock)
        mock_intercept(stack->mock, NULL, NULL);
    return stack_tear_down(state);
}

TestAccount stack_new_account(TestStack *stack)
{
    return (stack->options.new_account ? stack->options.new_account : server_account)(stack->fixture, stack->caldav);
}

const char *stack_eas_url(const TestStack *stack)
{
    return pool_printf(stack->pool, "%s" EAS_PATH, stack->url);
}

const char *stack_log(const TestStack *stack)
{
    return server_log(stack->fixture, stack->proxy);
}

QuarantineList stack_quarantined(const TestStack *stack)
{
    g_autoptr(Store) store = store_open(&stack->fixture->diag, stack->state, STORE_EXISTING);
    g_autoptr(StoreSession) session = store_session_new(store, &stack->fixture->diag);
    DeviceList devices = store_devices(stack->pool, session, stack->account.user);
    QuarantineList all = {0};
    list_each (device, &devices) {
        QuarantineList own = store_quarantined(stack->pool, session, device->id);
        list_each (quarantine, &own)
            list_push(stack->pool, &all, *quarantine);
    }
    assert_true(store_ok(session));
    return all;
}
