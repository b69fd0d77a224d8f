/*
 * Changes that the router asks of Linux over rtnetlink. Each waits for the answer, and returns 0 or
 * a negative errno. The socket must be in no multicast group.
 */
#ifndef SHUNT_CONTROL_HOST_REQUESTS_H
#define SHUNT_CONTROL_HOST_REQUESTS_H

#include "config/address.h"

struct mnl_socket;
struct nlmsghdr;

/* Room for any one request. */
struct request {
	uint32_t words[64];
};

/* Brings an interface up. */
int request_link(struct mnl_socket *socket, unsigned interface,
                 const struct mac_address *mac_or_null, unsigned mtu);
int request_link_group(struct mnl_socket *socket, unsigned interface, uint32_t group);
int request_delete_group(struct mnl_socket *socket, uint32_t group);
int request_address(struct mnl_socket *socket, unsigned interface, const struct ip_prefix *prefix,
                    bool wanted);
int request_route(struct mnl_socket *socket, unsigned interface, const struct ip_prefix *prefix,
                  uint32_t metric, bool wanted);

/* Linux then treats the neighbor as if it had a packet for it. The entry must not be permanent. */
int request_use_neighbor(struct mnl_socket *socket, unsigned interface,
                         const struct ip_address *address);
/* It then checks a MAC that it has no doubt of yet. A permanent entry ceases to be so. */
int request_probe_neighbor(struct mnl_socket *socket, unsigned interface,
                           const struct ip_address *address);
int request_pin_neighbor(struct mnl_socket *socket, unsigned interface,
                         const struct ip_address *address, const struct mac_address *mac);
int request_forget_neighbor(struct mnl_socket *socket, unsigned interface,
                            const struct ip_address *address);

/* Only builds the question, for a socket that reads answers among its news. */
struct nlmsghdr *request_about_neighbor(struct request *request, unsigned interface,
                                        const struct ip_address *address);

#endif
