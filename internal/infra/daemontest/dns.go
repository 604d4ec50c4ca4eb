package daemontest

import (
	"net"
	"strings"
	"sync"
	"testing"

	"github.com/miekg/dns"
)

// DNS is a name server for which every name is this machine.
type DNS struct {
	Address string
	texts   sync.Map
}

// StartDNS serves UDP and TCP until the test ends.
func StartDNS(t testing.TB) *DNS {
	t.Helper()
	d := &DNS{Address: Address(Port(t))}
	for _, network := range []string{"udp", "tcp"} {
		started := make(chan error, 1)
		server := &dns.Server{Addr: d.Address, Net: network, Handler: d, NotifyStartedFunc: func() { started <- nil }}
		go func() { started <- server.ListenAndServe() }()
		if err := <-started; err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = server.Shutdown() })
	}
	return d
}

// SetText gives a name its TXT record.
func (d *DNS) SetText(name, value string) { d.texts.Store(dns.Fqdn(name), value) }

// ServeDNS implements dns.Handler.
func (d *DNS) ServeDNS(w dns.ResponseWriter, request *dns.Msg) {
	reply := new(dns.Msg).SetReply(request)
	reply.Authoritative = true
	for _, q := range request.Question {
		header := dns.RR_Header{Name: q.Name, Rrtype: q.Qtype, Class: dns.ClassINET}
		if value, ok := d.texts.Load(strings.ToLower(q.Name)); ok && q.Qtype == dns.TypeTXT {
			reply.Answer = append(reply.Answer, &dns.TXT{Hdr: header, Txt: []string{value.(string)}})
		} else if q.Qtype == dns.TypeA {
			reply.Answer = append(reply.Answer, &dns.A{Hdr: header, A: net.IPv4(127, 0, 0, 1)})
		}
	}
	_ = w.WriteMsg(reply)
}
