package main

import "github.com/spf13/cobra"

func replayCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "replay LOG...",
		Short: "Predict a cache's hit ratio and origin traffic from your request log",
		Long: `Read a request log (files, a folder, or - for standard input) and replay it through an edge
cache of one size. To choose the size, see simrun size.

If the log is a server's own, predict first what nginx, Varnish and Traffic Server would fetch
from the origin. Then, for any log, compare on-demand caches, which fill on misses, with planned
caches, which hold a fixed prefix of each video and share streams between viewers.

Without --train, a plan is scored on the requests that it was fitted to, which flatters it.`,
		Example: `  simrun replay access.log --policy nginx --cache 500GB --inactive 1h --min-uses 2
  simrun replay starts.csv --length 45m --cache 2% --train 50%
  simrun replay logs/ --catalog videos.csv --cache 500GB --train 50% --reallocate 6h
  simrun replay plays.csv.gz --scheme upatch --policy optimal,measured,s3fifo --train 7d
  simrun replay starts.csv --length 45m --resume 30% --ladder 1Mbps:20%,3Mbps:50%,6Mbps:30%
  simrun replay starts.csv --length 45m --scheme mmerge --prefix 5m --audit`,
	}, "log...")
}
