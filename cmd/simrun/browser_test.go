package main

import (
	"encoding/json"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func onlyInLongRuns(t *testing.T) {
	if !isLong() {
		t.Skip("set STREAMSIM_LONG=1 for the long runs")
	}
}

func mustRun(t *testing.T, line string) {
	if status, _, stderr := simrun(strings.Fields(line)...); status != statusDone {
		t.Fatalf("simrun %s: status %d\n%s", line, status, stderr)
	}
}

// A report allows no script, so a page around it lays it out and lists what is wrong.
const inspector = `<!DOCTYPE html><meta charset="utf-8">
<iframe src="%[1]s" width="390" height="844"></iframe><iframe src="%[1]s" width="1600" height="900"></iframe><pre id="faults"></pre>
<script>onload = () => {
	const faults = [];
	for (const frame of document.querySelectorAll("iframe")) {
		const page = frame.contentDocument, width = page.documentElement.clientWidth;
		const all = selector => [...page.querySelectorAll(selector)], box = e => e.getBoundingClientRect();
		const expect = (holds, fault) => holds || faults.push(frame.width + " px: " + fault);
		const lead = all(".lead")[0];
		expect(lead && box(lead).bottom < frame.height, "no answer on the first screen");
		all("details").forEach(d => d.open = true);
		expect(page.documentElement.scrollWidth <= width, "the page scrolls sideways");
		expect(all("section").every(s => box(s).width > 0.85 * width), "the width is not used");
		expect(all("table").length && all("svg").length, "no table or no plot");
		expect(all("svg").every(s => box(s).width >= 300 && box(s).height >= 150), "a plot is too small to read");
		all("a").forEach(a => expect(page.getElementById(a.hash.slice(1)), "a dead link to " + a.hash));
	}
	document.getElementById("faults").textContent = JSON.stringify(faults);
}</script>`

// faultsInBrowser opens a page in the current folder at the widths of a phone and a desktop.
func faultsInBrowser(t *testing.T, page string) (faults []string) {
	path, _ := filepath.Abs("inspector.html")
	if err := os.WriteFile(path, fmt.Appendf(nil, inspector, page), 0o666); err != nil {
		t.Fatal(err)
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND", "--allow-file-access-from-files",
		"--user-data-dir=profile", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	dom, err := exec.CommandContext(t.Context(), "chromium", append(args, "file://"+path)...).Output()
	list := regexp.MustCompile(`<pre id="faults">(.*?)</pre>`).FindSubmatch(dom)
	if err != nil || list == nil || json.Unmarshal([]byte(html.UnescapeString(string(list[1]))), &faults) != nil {
		t.Fatalf("%s could not be inspected: %v\n%s", page, err, dom)
	}
	return faults
}

func TestReportsInABrowser(t *testing.T) {
	onlyInLongRuns(t)
	if _, err := exec.LookPath("chromium"); err != nil {
		t.Skip("chromium is not installed")
	}
	study, _ := filepath.Abs("../../examples/check.yaml")
	t.Chdir(t.TempDir())
	mustRun(t, "generate --out log.csv --videos 20 --rate 1/min --length 20m --horizon 1d")
	for page, line := range map[string]string{
		"check.html":    "check --report check.html",
		"allocate.html": "allocate --videos 10 --reps 5 --report allocate.html",
		"replay.html":   "replay log.csv --length 20m --train 50% --report replay.html",
		"size.html": "size log.csv --length 20m --bitrate 4Mbps --storage-price 0.02/GB " +
			"--transfer-price 0.01/GB --report size.html",
		"study/report.html":  "run " + study + " --out study; report study",
		"papers/report.html": "reproduce --paper fgs --out papers",
	} {
		for command := range strings.SplitSeq(line, ";") {
			mustRun(t, command)
		}
		for _, fault := range faultsInBrowser(t, page) {
			t.Errorf("%s at %s", page, fault)
		}
	}
	spoilt := strings.Replace(readFile(t, "check.html"), "</style>", "body { width: 700px }</style>", 1)
	if err := os.WriteFile("spoilt.html", []byte(spoilt), 0o666); err != nil {
		t.Fatal(err)
	}
	if faults := faultsInBrowser(t, "spoilt.html"); len(faults) != 2 {
		t.Errorf("a page of fixed width is too wide for a phone and too narrow for a desktop, but its faults are %q", faults)
	}
}
