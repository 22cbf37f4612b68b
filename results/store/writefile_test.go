package store

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q, %v; want %q", path, got, err, want)
	}
}

func TestFailedWriteKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a.csv")
	if err := WriteFile(path, text("old")); err != nil {
		t.Fatal(err)
	}
	broken := errors.New("broken")
	err := WriteFile(path, func(w io.Writer) error {
		return errors.Join(text(strings.Repeat("new", 1<<16))(w), broken)
	})
	if !errors.Is(err, broken) {
		t.Errorf("error = %v", err)
	}
	wantContent(t, path, "old")
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("left behind: %v", entries)
	}
}

func TestWriteFollowsLinks(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	if err := WriteFile(target, text("old")); err != nil {
		t.Fatal(err)
	}
	if err := os.Symlink(target, link); err != nil {
		t.Skip("no symbolic links here:", err)
	}
	if err := WriteFile(link, text("new")); err != nil {
		t.Fatal(err)
	}
	wantContent(t, target, "new")
}

func TestWriteFollowsADanglingLink(t *testing.T) {
	t.Chdir(t.TempDir())
	// The ".." starts from a/b, where the link to the folder leads.
	if err := errors.Join(os.MkdirAll("a/b", 0o777), os.Symlink("a/b", "short"), os.Symlink("../target", "a/b/link")); err != nil {
		t.Skip("no symbolic links here:", err)
	}
	if err := errors.Join(CheckPath("short/link"), WriteFile("short/link", text("new"))); err != nil {
		t.Fatal(err)
	}
	wantContent(t, "a/target", "new")
	if entries, _ := os.ReadDir("a"); len(entries) != 2 {
		t.Errorf("left behind: %v", entries)
	}
}

func TestWriteErrorNamesTheUsersPath(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent", "a.csv")
	err := WriteFile(path, text("x"))
	if err == nil || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), partialPrefix) {
		t.Errorf("error = %v", err)
	}
}
