package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"
)

// TestEveryCommandFitsOneScreen counts standard output and standard error together. In a line, DIR is
// a folder that the lines of one group share.
func TestEveryCommandFitsOneScreen(t *testing.T) {
	const short, prices = " --reps 3 --horizon 10h", " --storage-price 0.5/GB --transfer-price 0.01/GB"
	long := strings.Repeat("x", 100)
	for name, lines := range map[string][]string{
		"check": {
			"check" + short, "check --tolerance 1% --peak --audit" + short, "check --formula printed --proxies 4 --versus mpatch" + short,
			"check --resume 50% --seeks 1 --arrivals bursty" + short,
		},
		"allocate": {
			"allocate --videos 10 --rate 1/min --peak" + short, "allocate --videos 5 --rate 1/min --proxies 3 --formula printed" + short,
			"allocate --videos 20 --scheme upatch --policy optimal --ladder 1Mbps,3Mbps --no-verify",
		},
		"others": {
			"ptable --format table --videos 40" + short, "coverage --trials 10" + short, "fgs --videos 30 --eta 0.1" + short,
			"copacc --videos 5 --clients 5 --rate 1/min --cooperation on,off --failure 20%" + short,
			"copacc --videos 3 --clients 5 --rate 1/min --cooperation on,off --churn 1h --repair --audit" + short,
			"copacc --videos 3 --grain 2d --cooperation on,off --sweep cache,failure --no-verify",
		},
		"viewings": {
			"generate --out DIR/log.csv --requests 500 --videos 30 --rate 2/min --length 5m,8m --seeks 1",
			"replay DIR/log.csv --train 50%", "size DIR/log.csv --cache 0%,10%,50%" + prices,
			"size --videos 5 --rate 1/min --scheme upatch,mpatch" + prices + short,
		},
		"edges": {
			"generate --out DIR/access.log --requests 60 --videos 10 --length 2m --segment 6s",
			"size DIR/access.log --scheme upatch --shield 50MB --train 50%" + prices, "size DIR/access.log --scheme upatch",
			"generate --out DIR/log.csv --requests 200 --videos 10 --length 2m --proxies 3",
			"size DIR/log.csv --scheme upatch --train 50%" + prices,
		},
		"server": {
			"generate --out DIR/access.log --requests 60 --videos 10 --length 2m --segment 6s",
			"replay DIR/access.log", "size DIR/access.log --cache 0%,10%,50%" + prices,
		},
		"study": {"run DIR/study.yaml --dry-run", "run DIR/study.yaml --out DIR/out", "report DIR/out", "report DIR/out --cell 2"},
		"long paths": {
			"run ../../examples/size.yaml --out DIR/" + long, "report DIR/" + long,
			"generate --requests 9 --out DIR/" + long + ".csv",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			const study = "kind: check\nparameters: {scheme: [sbatch, upatch], reps: 3, horizon: 10h}\n" +
				"sweep: {prefix: {from: 0m, to: 60m, step: 2m}}\n"
			if err := os.WriteFile(filepath.Join(dir, "study.yaml"), []byte(study), 0o666); err != nil {
				t.Fatal(err)
			}
			for _, line := range lines {
				args := strings.Fields(line)
				for i := range args {
					args[i] = strings.Replace(args[i], "DIR", dir, 1)
				}
				var screen bytes.Buffer
				status := run(t.Context(), args, nil, &screen, &screen)
				widest := 0
				for printed := range strings.Lines(screen.String()) {
					widest = max(widest, utf8.RuneCountInString(printed)-len("\n"))
				}
				if height := strings.Count(screen.String(), "\n"); status > statusFailed || height > 30 || widest > 100 {
					t.Errorf("%s: status %d, and %d lines of up to %d columns:\n%s", line, status, height, widest, &screen)
				}
			}
		})
	}
}
