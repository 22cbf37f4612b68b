package main

import "github.com/spf13/cobra"

func sizeCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "size [LOG...]",
		Short: "Say how much cache to buy, from a request log or a catalogue",
		Long: `Give the cost, the origin's 95th percentile and the byte hit ratio at twenty sizes of
cache, for each scheme and policy. With prices, give the money for a month of 30 days,
and the cheapest size.

With a log, the real viewers are replayed as by simrun replay; add --train 50% so that
plans are scored on time that they have not seen. Without one, the videos and their
rates are those of simrun allocate, and the cheapest size is exact.`,
		Example: `  simrun size access.log --policy varnish --shield 10TB --train 50% --storage-price 0.02/GB --transfer-price 0.01/GB
  simrun size starts.csv --length 45m --train 50% --storage-price 0.02/GB --transfer-price 0.01/GB
  simrun size logs/ --policy next-viewer,s3fifo --cache 1TB,2TB,4TB --storage-price 20/TB --transit-price 0.5/Mbps
  simrun size --catalog videos.csv --rate 30/min --scheme unicast --storage-price 0.02/GB --transfer-price 0.01/GB`,
	}, "[log...]")
}
