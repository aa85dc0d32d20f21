#include "media/rtp/line.h"

static int socket_of(const struct udp_line *line, bool is_rtcp)
{
    return is_rtcp ? line->ports.rtcp_socket : line->ports.rtp_socket;
}

int udp_line_listen(struct udp_line *line, uint32_t own_ssrc, struct live_counters *counters, fd_h *rtph,
                    fd_h *rtcph, void *arg)
{
    line->own_ssrc = own_ssrc;
    line->counters = counters;

    const int err = fd_listen(line->ports.rtp_socket, FD_READ, rtph, arg);
    return err ? err : fd_listen(line->ports.rtcp_socket, FD_READ, rtcph, arg);
}

void udp_line_expect(struct udp_line *line, const struct sa *rtp_address, const struct sa *rtcp_address,
                     const struct sa *signalling_address, uint64_t now_ms)
{
    latch_expect(&line->rtp_latch, rtp_address, signalling_address, now_ms);
    latch_expect(&line->rtcp_latch, rtcp_address, signalling_address, now_ms);
}

void udp_line_close(struct udp_line *line)
{
    fd_close(line->ports.rtp_socket);
    fd_close(line->ports.rtcp_socket);
    port_pair_close(&line->ports);
}

/* One for each wake-up: a flooded port cannot starve the rest, and no call is spent on finding none left. */
bool udp_line_read(const struct udp_line *line, struct datagram *datagram, bool is_rtcp)
{
    datagram->source = (struct sa){.len = sizeof(datagram->source.u)};

    const ssize_t size = recvfrom(socket_of(line, is_rtcp), datagram->bytes, sizeof(datagram->bytes), 0,
                                  &datagram->source.u.sa, &datagram->source.len);
    datagram->size = size > 0 ? (size_t)size : 0;
    return size > 0;
}

bool udp_line_admit(struct udp_line *line, const struct latch_claim *claim, uint64_t now_ms)
{
    if (!latch_admit(claim->rtcp ? &line->rtcp_latch : &line->rtp_latch, claim, now_ms)) {
        counter_raise(&line->counters->packets_from_strangers);
        return false;
    }
    /* SDP may name this very port. Our own packets must not keep such a call alive. */
    if (claim->ssrc == line->own_ssrc && sa_port(claim->source) / 2 == line->ports.port / 2)
        return false;

    counter_set(&line->counters->last_heard_ms, now_ms);
    return true;
}

/* A packet that the system will not take now is lost like any other; late speech is of no use. */
bool udp_line_send(const struct udp_line *line, const uint8_t *bytes, size_t size, bool is_rtcp)
{
    const struct sa *destination = latch_destination(is_rtcp ? &line->rtcp_latch : &line->rtp_latch);

    return destination &&
           sendto(socket_of(line, is_rtcp), bytes, size, 0, &destination->u.sa, destination->len) >= 0;
}
