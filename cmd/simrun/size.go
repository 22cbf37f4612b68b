package main

import "github.com/spf13/cobra"

func sizeCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "size [LOG...]",
		Short: "Say how much cache to buy, from a request log or a catalogue",
		Long: `Compare twenty sizes of cache by their byte hit ratio and their origin traffic. With your
prices, also give the bill for a month of 30 days, and the cheapest size.

With a log, its requests are replayed as by simrun replay. Add --train 50% to warm the
caches and fit the plans on the first half. The hit ratios then come from the second half,
and the month's demand from the whole log, which should span whole weeks.

Without a log, the videos are those of --catalog or --videos, and --rate is their demand.
The answer names every default that it rests on.`,
		Example: `  simrun size access.log --policy varnish --shield 10TB --train 50% \
    --storage-price 0.02/GB --transfer-price 0.01/GB
  simrun size starts.csv --length 45m --train 50% --storage-price 0.02/GB --transfer-price 0.01/GB
  simrun size logs/ --policy next-viewer,s3fifo --cache 1TB,2TB,4TB \
    --storage-price 20/TB --transit-price 0.5/Mbps
  simrun size --catalog videos.csv --rate 30/min --scheme unicast \
    --storage-price 0.02/GB --transfer-price 0.01/GB`,
	}, "[log...]")
}
