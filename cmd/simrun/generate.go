package main

import "github.com/spf13/cobra"

func generateCommand() *cobra.Command {
	return experimentCommand(&cobra.Command{
		Use:   "generate",
		Short: "Write a synthetic request log and its catalogue",
		Long: `Write a synthetic request log that replay and size can read. Its rows are in time
order. With --catalog-out, the videos' lengths and bitrates go into a file of their
own. The same flags and seed give the same bytes, and a file is written whole or
not at all.`,
		Example: `  simrun generate --out log.csv
  simrun generate --out log.csv.gz --catalog-out videos.csv --length 22m,45m,120m \
    --arrivals daily:at=21h
  simrun generate --out log.csv --retention 1m:70%,30m:40% --proxies 4 --requests 1000000
  simrun generate --out access.log --segment 6s --horizon 1h --resume 30% --seeks 2 \
    --ladder 1Mbps,3Mbps`,
	})
}
