//go:build linux

package main

import (
	"bytes"
	"cmp"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"
)

const (
	// patience is how long anything may take on a busy machine.
	patience = 2 * time.Minute
	// nobody runs the servers if the test is root's, since Traffic Server refuses to run as root.
	nobody = 65534
)

// setup is how a real server is configured, where it departs from its defaults.
type setup struct {
	cacheMiB                int
	pathOptions, directives string // nginx's: for proxy_cache_path, and for the location
}

// proxy is a real server that runs on loopback until its test ends.
type proxy struct {
	address, folder string
	said            *transcript
	setClock        func(time.Time) // nil if the server keeps the real time
}

// transcript is what a server prints.
type transcript struct {
	mutex sync.Mutex
	text  []byte
}

func (s *transcript) Write(text []byte) (int, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.text = append(s.text, text...)
	return len(text), nil
}

// since returns all but its first bytes.
func (s *transcript) since(start int) []byte {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.text[start:]
}

func await(t *testing.T, what string, done func() bool) {
	for start := time.Now(); !done(); time.Sleep(50*time.Microsecond + time.Since(start)/10) {
		if time.Since(start) > patience {
			t.Fatal("gave up waiting for ", what)
		}
	}
}

// newProxy finds a server a port and a folder.
func newProxy(t *testing.T) proxy {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer free.Close() // the server takes its place
	// Another user could not enter the test's own temporary folder.
	folder, err := os.MkdirTemp("", "proxy")
	if err == nil && os.Geteuid() == 0 {
		err = os.Chown(folder, nobody, nobody)
	}
	if t.Cleanup(func() { _ = os.RemoveAll(folder) }); err != nil {
		t.Fatal(err)
	}
	return proxy{address: free.Addr().String(), folder: folder, said: &transcript{}}
}

// write replaces a file at once, since the server may be reading it.
func (p proxy) write(t *testing.T, name, text string) {
	draft := filepath.Join(p.folder, "draft")
	err := os.WriteFile(draft, []byte(text), 0o644)
	if err = cmp.Or(err, os.Chmod(draft, 0o644), os.Rename(draft, filepath.Join(p.folder, name))); err != nil {
		t.Fatal(err)
	}
}

// run starts a program and waits until it listens, or skips the test if it is absent.
func (p proxy) run(t *testing.T, environment []string, program string, args ...string) {
	path, err := exec.LookPath(program)
	if err != nil {
		if path, err = exec.LookPath("/usr/sbin/" + program); err != nil {
			t.Skipf("%s is not installed", program)
		}
	}
	server := exec.CommandContext(t.Context(), path, args...)
	// With no attempts, the C library asks no name server, as it would for the names of the machine's own addresses.
	server.Env = append(append(os.Environ(), "RES_OPTIONS=attempts:0"), environment...)
	server.Dir, server.Stdout, server.Stderr = p.folder, p.said, p.said
	server.Cancel, server.WaitDelay = func() error { return server.Process.Signal(syscall.SIGTERM) }, patience
	if server.SysProcAttr = (&syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}); os.Geteuid() == 0 {
		server.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	ended := make(chan struct{})
	go func() {
		_ = server.Wait()
		close(ended)
	}()
	t.Cleanup(func() {
		if <-ended; t.Failed() {
			said := p.said.since(0)
			t.Logf("%s said: %s", program, said[max(len(said)-2000, 0):])
		}
	})
	await(t, program+" to listen", func() bool {
		select {
		case <-ended:
			t.Fatalf("%s did not start", program)
		default:
		}
		connection, err := net.Dial("tcp", p.address)
		return err == nil && connection.Close() == nil
	})
}

func libfaketime(t *testing.T) string {
	for _, folder := range append(filepath.SplitList(os.Getenv("LD_LIBRARY_PATH")), "/usr/lib/*") {
		if found, _ := filepath.Glob(filepath.Join(folder, "faketime", "libfaketime.so.1")); len(found) > 0 {
			return found[0]
		}
	}
	t.Skip("libfaketime is not installed")
	return ""
}

const nginxSettings = `daemon off; pid nginx.pid; error_log stderr notice;
env FAKETIME_TIMESTAMP_FILE; env FAKETIME_NO_CACHE;
events {}
http {
	access_log off; sendfile on; keepalive_timeout 1d;
	client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
	proxy_cache_path cache keys_zone=video:4m use_temp_path=off manager_files=100000 max_size=%dm %s;
	server {
		listen %s;
		location / { proxy_pass http://%s; proxy_cache video; proxy_buffers 8 64k; %s }
	}
}`

// startNginx gives nginx the log's time. Only its cache manager evicts, and that sleeps for up to ten seconds,
// in which a test at full speed would overfill the cache many times. Since the clock stands still between requests,
// the manager has to delete all that is due in one go.
func startNginx(t *testing.T, s setup, upstream string) proxy {
	p := newProxy(t)
	options := cmp.Or(s.pathOptions, "inactive=30d")
	p.write(t, "nginx.conf", fmt.Sprintf(nginxSettings, s.cacheMiB, options, p.address, upstream, s.directives))
	p.write(t, "clock", "2025-01-01 00:00:00")
	clock := []string{"LD_PRELOAD=" + libfaketime(t), "FAKETIME_TIMESTAMP_FILE=" + p.folder + "/clock", "FAKETIME_NO_CACHE=1", "TZ=UTC"}
	p.run(t, clock, "nginx", "-p", p.folder, "-c", "nginx.conf", "-e", "stderr")
	manager, started := 0, regexp.MustCompile(`start cache manager process (\d+)\n`)
	await(t, "nginx's cache manager", func() bool {
		if match := started.FindSubmatch(p.said.since(0)); match != nil {
			manager, _ = strconv.Atoi(string(match[1]))
		}
		return manager > 0
	})
	p.setClock = func(now time.Time) {
		p.write(t, "clock", now.Format(time.DateTime))
		// The signal to reopen the logs wakes the manager. Between two such lines, it has done whatever is due.
		before := len(p.said.since(0))
		line := fmt.Appendf(nil, "%s [notice] %d#%[2]d: reopening logs", now.Format("2006/01/02 15:04:05"), manager)
		await(t, "nginx's cache manager to wake", func() bool {
			return bytes.Count(p.said.since(before), line) >= 2 || syscall.Kill(manager, syscall.SIGUSR1) != nil
		})
	}
	return p
}

// startVarnish has every hit renew an object. By default only one in two seconds does, which at full speed is much of a log.
func startVarnish(t *testing.T, s setup, upstream string) proxy {
	p := newProxy(t)
	p.run(t, nil, "varnishd", "-F", "-j", "none", "-T", "none", "-n", p.folder, "-a", p.address, "-b", upstream,
		"-s", fmt.Sprintf("malloc,%dm", s.cacheMiB), "-p", "lru_interval=0", "-p", "vsl_space=1m", "-p", "thread_pool_min=10")
	return p
}

// The backlog is raised because Traffic Server otherwise stores nothing while the disk is behind.
const trafficServerSettings = `CONFIG proxy.config.http.server_ports STRING %[1]s:ip-in=127.0.0.1
CONFIG proxy.config.http.wait_for_cache INT 2
CONFIG proxy.config.cache.agg_write_backlog INT 1000000000
CONFIG proxy.config.admin.user_id STRING #-1
CONFIG proxy.config.crash_log_helper STRING NULL
CONFIG proxy.config.dns.nameservers STRING 127.0.0.1
CONFIG proxy.config.dns.resolv_conf STRING NULL
CONFIG proxy.config.dns.local_ipv4 STRING 127.0.0.1
CONFIG proxy.config.log.logging_enabled INT 0
CONFIG proxy.config.log.logfile_dir STRING %[2]s
CONFIG proxy.config.local_state_dir STRING %[2]s
CONFIG proxy.config.hostdb.storage_path STRING %[2]s
CONFIG proxy.config.body_factory.template_sets_dir STRING %[2]s
CONFIG proxy.config.diags.output.warning STRING E
CONFIG proxy.config.diags.output.error STRING E
`

func startTrafficServer(t *testing.T, s setup, upstream string) proxy {
	p := newProxy(t)
	_, port, _ := net.SplitHostPort(p.address)
	p.write(t, "records.config", fmt.Sprintf(trafficServerSettings, port, p.folder))
	p.write(t, "storage.config", fmt.Sprintf("%s %dM\n", p.folder, s.cacheMiB))
	p.write(t, "remap.config", fmt.Sprintf("map http://video.test/ http://%s/\n", upstream))
	p.write(t, "ip_allow.yaml", "ip_allow: [{apply: in, ip_addrs: 127.0.0.1, action: allow, methods: ALL}]\n")
	p.run(t, []string{"PROXY_CONFIG_CONFIG_DIR=" + p.folder}, "traffic_server")
	return p
}
