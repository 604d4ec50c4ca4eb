package health

import (
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestMemoryHeedsAContainersLimit(t *testing.T) {
	const machine = "MemTotal:        8388608 kB\nMemFree:  1 kB\nMemAvailable:    4194304 kB\n"
	for _, c := range []struct {
		limit, current, stat string
		want                 Finding
	}{
		{"max\n", "5", "", Finding{"memory", OK, "4.0 of 8.0 GiB free"}},
		{"1073741824\n", "1000000000\n", "anon 1\ninactive_file 0\n", Finding{"memory", Warn, "0.1 of 1.0 GiB free"}},
		{"1073741824\n", "1073741824\n", "anon 1\ninactive_file 536870912\nactive_file 1\n", Finding{"memory", OK, "0.5 of 1.0 GiB free"}},
		{"1073741824\n", "1073741824\n", "", Finding{"memory", Fail, "0.0 of 1.0 GiB free"}},
	} {
		files := map[string]string{"/proc/meminfo": machine, "/sys/fs/cgroup/memory.max": c.limit, "/sys/fs/cgroup/memory.current": c.current, "/sys/fs/cgroup/memory.stat": c.stat}
		if got := memory(func(path string) string { return files[path] }); len(got) != 1 || got[0] != c.want {
			t.Errorf("got %v, want %v", got, c.want)
		}
	}
	if got := memory(func(string) string { return "" }); got != nil {
		t.Errorf("with no /proc: %v", got)
	}
}

func TestAProviderIsJudgedByItsLastCall(t *testing.T) {
	statuses := make(chan int, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(<-statuses) }))
	defer server.Close()
	witness := &Witness{Name: "provider"}
	if got := witness.Findings(); got != nil {
		t.Errorf("before any call: %v", got)
	}
	for status, want := range map[int]Verdict{503: Fail, 402: OK, 200: OK} {
		statuses <- status
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL, nil)
		reply, err := witness.RoundTrip(request)
		if err != nil {
			t.Fatal(err)
		}
		_ = reply.Body.Close()
		if got := witness.Findings(); got[0].Verdict != want {
			t.Errorf("after %d: %v", status, got)
		}
	}
}
