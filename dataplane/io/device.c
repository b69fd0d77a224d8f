#include "dataplane/io/device.h"

#include <errno.h>
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

#include <rte_dev.h>
#include <rte_ethdev.h>

#include "dataplane/capacity.h"

static bool find(const char *arguments, uint16_t *id)
{
	char name[RTE_DEV_NAME_MAX_LEN];
	struct rte_dev_iterator iterator;

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(arguments, ","), arguments);
	if (rte_eth_dev_get_port_by_name(name, id) == 0)
		return true;
	/* Some drivers give their ports other names than the device's. */
	if (rte_eth_iterator_init(&iterator, name) != 0)
		return false;
	*id = rte_eth_iterator_next(&iterator);
	rte_eth_iterator_cleanup(&iterator);
	return *id != RTE_MAX_ETHPORTS;
}

static int configure(const struct device_request *request, struct device *device,
                     const char **failure)
{
	struct rte_eth_dev_info info;
	struct rte_eth_conf conf = {0};
	int error = rte_eth_dev_info_get(device->id, &info);

	*failure = "its driver does not describe it";
	if (error)
		return error;

	*failure = "it has fewer queues than `queues` asks for";
	device->n_queues =
		RTE_MIN(request->n_queues, RTE_MIN(info.max_rx_queues, info.max_tx_queues));
	if (device->n_queues == 0 ||
	    (device->n_queues < request->n_queues && !request->fewer_queues_will_do))
		return -ERANGE;

	/* Several virtual drivers refuse to hear of long frames, and yet carry them. */
	*failure = "it does not take frames as long as `mtu` asks for";
	if (request->mtu + (uint32_t)RTE_ETHER_HDR_LEN + RTE_ETHER_CRC_LEN <= info.max_rx_pktlen &&
	    request->mtu <= info.max_mtu)
		conf.rxmode.mtu = RTE_MAX(request->mtu, (uint16_t)RTE_ETHER_MTU);
	else if (request->physical)
		return -EMSGSIZE;

	if (request->physical && device->n_queues > 1) {
		conf.rx_adv_conf.rss_conf.rss_hf =
			info.flow_type_rss_offloads &
			(RTE_ETH_RSS_IP | RTE_ETH_RSS_TCP | RTE_ETH_RSS_UDP);
		if (conf.rx_adv_conf.rss_conf.rss_hf)
			conf.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
	}
	if (request->share_payloads && info.tx_offload_capa & RTE_ETH_TX_OFFLOAD_MULTI_SEGS)
		device->links = runtime_link_pool();
	if (device->links)
		conf.txmode.offloads |= RTE_ETH_TX_OFFLOAD_MULTI_SEGS;
	*failure = "its driver refuses the configuration";
	return rte_eth_dev_configure(device->id, device->n_queues, device->n_queues, &conf);
}

/* The af_xdp driver never frees the program that it loads here. */
static int set_up_rx_queue(const struct device *device, uint16_t queue, uint16_t size, int node)
{
#ifdef __SANITIZE_ADDRESS__
	__lsan_disable();
#endif
	int error = rte_eth_rx_queue_setup(device->id, queue, size, node, NULL, device->pool);
#ifdef __SANITIZE_ADDRESS__
	__lsan_enable();
#endif
	return error;
}

static int set_up_queues(const struct device_request *request, struct device *device,
                         const char **failure)
{
	uint16_t n_rx = request->af_xdp ? AF_XDP_DESCRIPTORS : DEVICE_DESCRIPTORS, n_tx = n_rx;
	int node = device->node = rte_eth_dev_socket_id(device->id);

	device->pool = request->af_xdp ? runtime_paged_pool(request->buffers)
	                               : runtime_pool(node, request->buffers);
	*failure = "there is not enough memory for packet buffers";
	if (!device->pool)
		return -ENOMEM;

	int error = rte_eth_dev_adjust_nb_rx_tx_desc(device->id, &n_rx, &n_tx);

	*failure = "its queues cannot be set up";
	for (uint16_t queue = 0; !error && queue < device->n_queues; queue++) {
		error = set_up_rx_queue(device, queue, n_rx, node);
		if (!error)
			error = rte_eth_tx_queue_setup(device->id, queue, n_tx, node, NULL);
	}
	return error;
}

static int start(const struct device_request *request, struct device *device, const char **failure)
{
	struct rte_ether_addr mac;
	int error = configure(request, device, failure);

	if (!error)
		error = set_up_queues(request, device, failure);
	if (error)
		return error;

	*failure = "its driver cannot start it";
	error = rte_eth_dev_start(device->id);
	if (!error)
		error = rte_eth_macaddr_get(device->id, &mac);
	if (error)
		return error;
	memcpy(device->mac, mac.addr_bytes, sizeof(device->mac));

	if (request->physical)
		rte_eth_allmulticast_enable(device->id);
	/* A virtual device that cannot switch its filters off has none. */
	if (request->promiscuous && rte_eth_promiscuous_enable(device->id) != 0)
		device->promiscuous_refused = request->physical;
	return 0;
}

int device_open(const struct device_request *request, struct device *device, const char **failure)
{
	*failure = request->physical ? "no driver has taken it" : "its driver cannot create it";
	if (!find(request->arguments, &device->id) &&
	    (request->physical || rte_dev_probe(request->arguments) != 0 ||
	     !find(request->arguments, &device->id)))
		return -ENODEV;

	int error = start(request, device, failure);

	if (error)
		device_close(device);
	return error;
}

void device_close(const struct device *device)
{
	rte_eth_dev_stop(device->id);
	rte_eth_dev_close(device->id);
}

struct device_link device_link(const struct device *device)
{
	struct rte_eth_link link = {0};

	if (rte_eth_link_get_nowait(device->id, &link) != 0)
		return (struct device_link){0};
	return (struct device_link){
		.up = link.link_status == RTE_ETH_LINK_UP,
		.speed_bps =
			link.link_speed == RTE_ETH_SPEED_NUM_UNKNOWN ? 0 : link.link_speed * 1e6,
	};
}

uint64_t device_missed(const struct device *device)
{
	struct rte_eth_stats stats;

	return rte_eth_stats_get(device->id, &stats) == 0 ? stats.imissed + stats.rx_nombuf : 0;
}
