/* Large bodies pass piece by piece. The test itself is the mail server, on a plain socket, so that it can stop half
 * way. */
#include "scripted.h"

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

/* More than all buffers on the way can hold. */
enum { HUGE_BYTES = 96 * 1024 * 1024, PIECE = 64 * 1024, MAX_GROWTH_KB = 24 * 1024 };

typedef struct {
    TestStack *stack;
    int listener, phone, server;
} Wire;

static void close_socket(void *socket)
{
    close(GPOINTER_TO_INT(socket));
}

static int own_socket(TestStack *stack, int socket)
{
    assert_true(socket >= 0);
    setsockopt(socket, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = 60}, sizeof(struct timeval));
    pool_adopt(stack->pool, GINT_TO_POINTER(socket), close_socket);
    return socket;
}

static void say(int socket, const char *text)
{
    assert_int_equal(send(socket, text, strlen(text), MSG_NOSIGNAL), strlen(text));
}

static Wire begin_request(TestStack *stack, const char *command, const char *framing)
{
    int port = reserve_port(stack->fixture);
    Wire wire = {stack, own_socket(stack, socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0))};
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    setsockopt(wire.listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    assert_int_equal(bind(wire.listener, (struct sockaddr *)&address, sizeof(address)), 0);
    assert_int_equal(listen(wire.listener, 4), 0);
    stack_serve(stack, "--mail-server", pool_printf(stack->pool, "http://127.0.0.1:%d/", port));
    const char *login = pool_printf(stack->pool, "%s:%s", stack->account.user, stack->account.password);
    wire.phone = server_connect(stack->fixture, stack->proxy);
    say(wire.phone,
        pool_printf(stack->pool,
                    "POST " EAS_PATH "?Cmd=%s&DeviceId=a&DeviceType=b HTTP/1.1\r\nHost: test\r\nConnection: close\r\n"
                    "Authorization: Basic %s\r\nMS-ASProtocolVersion: 14.1\r\n%s\r\n\r\n",
                    command, bytes_to_base64(stack->pool, bytes_of_text(login)), framing));
    return wire;
}

static const char *read_head(TestStack *stack, int socket)
{
    GString *head = pool_adopt_string(stack->pool, g_string_new(NULL));
    for (char byte; !g_str_has_suffix(head->str, "\r\n\r\n"); g_string_append_c(head, byte))
        assert_int_equal(recv(socket, &byte, 1, 0), 1);
    return head->str;
}

static const char *accept_request(Wire *wire)
{
    do
        wire->server = own_socket(wire->stack, accept4(wire->listener, NULL, NULL, SOCK_CLOEXEC));
    while (recv(wire->server, &(char){0}, 1, MSG_PEEK) != 1);
    return read_head(wire->stack, wire->server);
}

static uint8_t byte_at(size_t place)
{
    return (uint8_t)(place % 251);
}

static void *write_huge(void *socket)
{
    uint8_t piece[PIECE + 251];
    for (size_t i = 0; i < sizeof(piece); i++)
        piece[i] = byte_at(i);
    for (size_t sent = 0;
         sent < HUGE_BYTES && send(GPOINTER_TO_INT(socket), piece + byte_at(sent), PIECE, MSG_NOSIGNAL) == PIECE;)
        sent += PIECE;
    return NULL;
}

static void read_huge(int socket)
{
    uint8_t piece[PIECE];
    for (size_t got = 0; got < HUGE_BYTES; got += PIECE) {
        assert_int_equal(recv(socket, piece, PIECE, MSG_WAITALL), PIECE);
        assert_true(piece[0] == byte_at(got) && piece[PIECE - 1] == byte_at(got + PIECE - 1));
    }
}

static int64_t peak_kilobytes(const TestStack *stack)
{
    g_autofree char *status = NULL;
    assert_true(
        g_file_get_contents(pool_printf(stack->pool, "/proc/%d/status", stack->proxy->pid), &status, NULL, NULL));
    return g_ascii_strtoll(strstr(status, "VmHWM:") + strlen("VmHWM:"), NULL, 10);
}

static void an_attachment_is_not_held(void **state)
{
    Wire wire = begin_request(*state, "GetAttachment", "Content-Length: 0");
    accept_request(&wire);
    int64_t before = peak_kilobytes(wire.stack);
    say(wire.server,
        pool_printf(wire.stack->pool, "HTTP/1.1 200 OK\r\nContent-Type: image/png\r\nContent-Length: %d\r\n\r\n",
                    HUGE_BYTES));
    GThread *writer = g_thread_new("server", write_huge, GINT_TO_POINTER(wire.server));
    assert_contains(read_head(wire.stack, wire.phone), "Content-Type: image/png");
    g_usleep(G_USEC_PER_SEC / 2);
    read_huge(wire.phone);
    g_thread_join(writer);
    assert_in_range(peak_kilobytes(wire.stack) - before, 0, MAX_GROWTH_KB);
}

static void a_mail_beyond_the_limit_for_bodies_is_sent(void **state)
{
    Wire wire = begin_request(*state, "SendMail", "Content-Length: 100663296");
    GThread *writer = g_thread_new("phone", write_huge, GINT_TO_POINTER(wire.phone));
    assert_contains(accept_request(&wire), "Content-Length: 100663296");
    int64_t before = peak_kilobytes(wire.stack);
    g_usleep(G_USEC_PER_SEC / 2);
    read_huge(wire.server);
    g_thread_join(writer);
    say(wire.server, "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n");
    assert_contains(read_head(wire.stack, wire.phone), "HTTP/1.1 200");
    assert_in_range(peak_kilobytes(wire.stack) - before, 0, MAX_GROWTH_KB);
}

static void a_refusal_of_a_large_mail_reaches_the_phone(void **state)
{
    Wire wire = begin_request(*state, "SendMail", "Transfer-Encoding: chunked");
    say(wire.phone, "6000000\r\n");
    GThread *writer = g_thread_new("phone", write_huge, GINT_TO_POINTER(wire.phone));
    accept_request(&wire);
    say(wire.server, "HTTP/1.1 413 Too Large\r\nContent-Length: 0\r\n\r\n");
    g_thread_join(writer);
    say(wire.phone, "\r\n0\r\n\r\n");
    assert_contains(read_head(wire.stack, wire.phone), "HTTP/1.1 413");
}

static Wire begin_answer(TestStack *stack)
{
    Wire wire = begin_request(stack, "GetAttachment", "Content-Length: 0");
    accept_request(&wire);
    say(wire.server, pool_printf(stack->pool, "HTTP/1.1 200 OK\r\nContent-Length: 999\r\n\r\n%0100d", 0));
    assert_contains(read_head(stack, wire.phone), "Content-Length: 999");
    assert_int_equal(recv(wire.phone, (char[100]){0}, 100, MSG_WAITALL), 100);
    return wire;
}

static void an_answer_that_breaks_off_does_so_for_the_phone(void **state)
{
    Wire wire = begin_answer(*state);
    shutdown(wire.server, SHUT_RDWR);
    assert_int_equal(read_to_end(wire.stack->fixture, wire.phone).size, 0);
}

static void the_proxy_stops_during_an_answer(void **state)
{
    assert_int_equal(server_stop(begin_answer(*state).stack->proxy), 0);
}

static void a_phone_that_hangs_up_frees_the_server(void **state)
{
    Wire wire = begin_request(*state, "GetAttachment", "Content-Length: 0");
    accept_request(&wire);
    shutdown(wire.phone, SHUT_RDWR);
    assert_int_equal(recv(wire.server, &(char){0}, 1, 0), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        stack_test(an_attachment_is_not_held),
        stack_test(a_mail_beyond_the_limit_for_bodies_is_sent),
        stack_test(a_refusal_of_a_large_mail_reaches_the_phone),
        stack_test(an_answer_that_breaks_off_does_so_for_the_phone),
        stack_test(the_proxy_stops_during_an_answer),
        stack_test(a_phone_that_hangs_up_frees_the_server),
    };
    return run_stack_tests(tests, .without_proxy = true);
}
