package main

import "github.com/spf13/cobra"

func replayCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "replay LOG...",
		Short: "Replay a request log through real servers' caches, better ones, and plans",
		Long: `Read a request log (files, a folder, or - for standard input). If it is a server's own,
predict what nginx, Varnish and Traffic Server would fetch for its requests. Then replay its
viewings through plans under each scheme, and through other caches of the same size, with
the peak bandwidth and what to cache. To choose the size, see simrun size.

Without --train, a plan is scored on the data that it was fitted to.`,
		Example: `  simrun replay access.log --policy nginx --cache 500GB --inactive 1h --min-uses 2
  simrun replay starts.csv --length 45m --cache 2% --train 50%
  simrun replay logs/ --catalog videos.csv --cache 500GB --train 50% --reallocate 6h
  simrun replay plays.csv.gz --scheme upatch --policy optimal,measured,s3fifo --train 7d
  simrun replay starts.csv --length 45m --resume 30% --ladder 1Mbps:20%,3Mbps:50%,6Mbps:30%
  simrun replay starts.csv --length 45m --scheme mmerge --prefix 5m --audit`,
	}, "log...")
}
