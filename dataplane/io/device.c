#include "dataplane/io/device.h"

#include <errno.h>
#include <semaphore.h>

#include <rte_alarm.h>
#include <rte_dev.h>
#include <rte_ethdev.h>

#include "dataplane/capacity.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#define FORGIVING_LEAKS(call)        \
	({                           \
		__lsan_disable();    \
		int result = (call); \
		__lsan_enable();     \
		result;              \
	})
#else
#define FORGIVING_LEAKS(call) (call)
#endif

static void name_of(const char *arguments, char name[RTE_DEV_NAME_MAX_LEN])
{
	snprintf(name, RTE_DEV_NAME_MAX_LEN, "%.*s", (int)strcspn(arguments, ","), arguments);
}

static bool find(const char *arguments, uint16_t *id)
{
	char name[RTE_DEV_NAME_MAX_LEN];
	struct rte_dev_iterator iterator;

	name_of(arguments, name);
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
	conf.intr_conf.lsc = request->link_interrupts && *info.dev_flags & RTE_ETH_DEV_INTR_LSC;
	if (request->share_payloads && info.tx_offload_capa & RTE_ETH_TX_OFFLOAD_MULTI_SEGS)
		device->links = runtime_link_pool();
	if (device->links)
		conf.txmode.offloads |= RTE_ETH_TX_OFFLOAD_MULTI_SEGS;
	*failure = "its driver refuses the configuration";
	return rte_eth_dev_configure(device->id, device->n_queues, device->n_queues, &conf);
}

static int set_up_rx_queue(const struct device *device, uint16_t queue, uint16_t size, int node)
{
	/* The af_xdp driver never frees the program that it loads here. */
	return FORGIVING_LEAKS(
		rte_eth_rx_queue_setup(device->id, queue, size, node, NULL, device->pool));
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
	     !find(request->arguments, &device->id))) {
		device->id = DEVICE_ABSENT;
		return -ENODEV;
	}

	int error = start(request, device, failure);

	if (error)
		device_close(device);
	return error;
}

void device_close(struct device *device)
{
	if (device->id == DEVICE_ABSENT)
		return;
	rte_eth_dev_stop(device->id);
	rte_eth_dev_close(device->id);
	device->id = DEVICE_ABSENT;
}

static void on_alarm(void *rung)
{
	sem_post(rung);
}

/* Drivers see a peer off on DPDK's interrupt thread, which rings this alarm only afterwards. */
void device_hang_up(struct device *device)
{
	sem_t rung;

	sem_init(&rung, 0, 0);
	if (rte_eal_alarm_set(1, on_alarm, &rung) == 0) {
		while (sem_wait(&rung) != 0)
			continue;
	}
	sem_destroy(&rung);
	device_close(device);
}

/* A device that is closed stays on its bus, which would not probe it again. */
int device_reopen(const struct device_request *request, struct device *device, const char **failure)
{
	char name[RTE_DEV_NAME_MAX_LEN];

	name_of(request->arguments, name);
	rte_eal_hotplug_remove("vdev", name);
	/* virtio-user keeps a few bytes if its peer leaves during the handshake. */
	return FORGIVING_LEAKS(device_open(request, device, failure));
}

struct device_link device_link(const struct device *device)
{
	struct rte_eth_link link = {0};

	if (device->id == DEVICE_ABSENT || rte_eth_link_get_nowait(device->id, &link) != 0)
		return (struct device_link){0};
	return (struct device_link){
		.up = link.link_status == RTE_ETH_LINK_UP,
		.speed_bps =
			link.link_speed == RTE_ETH_SPEED_NUM_UNKNOWN ? 0 : link.link_speed * 1e6,
	};
}

struct device_losses device_losses(const struct device *device)
{
	struct device_losses losses = device->bygone;
	struct rte_eth_stats stats;

	if (device->id != DEVICE_ABSENT && rte_eth_stats_get(device->id, &stats) == 0) {
		losses.missed += stats.imissed;
		losses.errors += stats.ierrors;
		losses.no_buffer += stats.rx_nombuf;
	}
	return losses;
}
