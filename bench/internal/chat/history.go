package chat

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// HistoryName selects the benchmark of long histories on the command line.
const HistoryName = "history"

const (
	// These are sent through the API, and then copied in SQL.
	sentMessages = 4000
	historyRooms = 5
	vocabulary   = 20_000
)

// history is a tenant whose first room has half of its messages.
type history struct {
	reader user
	room   room
	size   int
}

// RunHistory compares opening a room and searching at 100,000 messages and at 1,000,000.
func RunHistory(ctx context.Context, out io.Writer, args []string) error {
	if len(args) == 3 && args[0] == "serve" {
		return serve(ctx, out, args[1], args[2])
	}
	flags := flag.NewFlagSet(HistoryName, flag.ContinueOnError)
	rounds := flags.Int("rounds", 200, "how many times each request is made of each tenant")
	if err := flags.Parse(args); err != nil {
		return err
	}
	// The measured requests write nothing, so these only speed the seeding.
	settings := []string{"fsync=off", "full_page_writes=off", "max_wal_size=8GB", "autovacuum=off"}
	return withRig(ctx, HistoryName, settings, func(r *rig) error {
		var histories [2]history
		err := each(len(histories), func(i int) (err error) {
			histories[i], err = r.seedHistory(ctx, []int{100_000, 1_000_000}[i])
			return err
		})
		if err != nil {
			return err
		}
		return r.compare(ctx, out, histories, max(*rounds, 10))
	})
}

// word gives the nth commonest word, which is Ukrainian for every other n.
func word(n uint64) string {
	letters, text := []rune([]string{"bcdfgkmnpr", "бвгдкмнпрт"}[n%2]), ""
	for _, digit := range fmt.Sprintf("%05d", n) {
		text += string(letters[digit-'0'])
	}
	return text
}

func (r *rig) seedHistory(ctx context.Context, size int) (h history, err error) {
	progress("Writing %d messages.", size)
	t, users, err := r.workspace(ctx, fmt.Sprint("with-", size), pg.TierDatabase, 2)
	if err != nil {
		return h, err
	}
	rooms := make([]room, historyRooms)
	for i := range rooms {
		if rooms[i], err = r.room(ctx, users); err != nil {
			return h, err
		}
	}
	zipf := rand.NewZipf(rand.New(rand.NewPCG(1, 1)), 1.05, 8, vocabulary-1) //nolint:gosec // the same text in every run
	for i := range sentMessages {
		words := make([]string, 3+i%7)
		for j := range words {
			words[j] = word(zipf.Uint64())
		}
		if i%1000 < 2 {
			words[0] = []string{"cats", "dogs"}[i%2]
		}
		if err := r.say(ctx, users[0], rooms[i%2*(1+i/2%(historyRooms-1))], strings.Join(words, " ")); err != nil {
			return h, err
		}
	}
	if err := r.multiply(ctx, t.Placement, size/sentMessages); err != nil {
		return h, err
	}
	return history{users[1], rooms[0], size}, r.say(ctx, users[0], rooms[0], "a needle among "+word(0))
}

// multiply copies every message and its index entries. A copy's id is its original's
// with other first digits, and so is older.
func (r *rig) multiply(ctx context.Context, placement pg.Placement, times int) error {
	conn, err := r.superuser(ctx, placement.Database)
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, strings.NewReplacer("SCHEMA", placement.Schema, "TIMES", fmt.Sprint(times)).Replace(`
		SET search_path = SCHEMA; SET session_replication_role = replica; SET work_mem = '1GB';
		CREATE FUNCTION pg_temp.copy(id uuid, n int) RETURNS uuid LANGUAGE sql
			RETURN encode(set_byte(set_byte(uuid_send(id), 0, 0), 1, n), 'hex')::uuid;
		INSERT INTO chat_messages (tenant_id, id, room_id, seq, author_id, client_id, notice, text, mentions, mentions_room, file_ids, created_at)
			SELECT m.tenant_id, pg_temp.copy(m.id, n), room_id, seq + n * r.head_seq, author_id, client_id || n, notice, text, mentions, mentions_room, file_ids, m.created_at
			FROM generate_series(1, TIMES - 1) n, chat_messages m JOIN chat_rooms r ON r.id = m.room_id ORDER BY 2;
		UPDATE chat_rooms SET head_seq = head_seq * TIMES;
		INSERT INTO oselia_search_documents SELECT tenant_id, pg_temp.copy(id, n), app, terms FROM generate_series(1, TIMES - 1) n, oselia_search_documents ORDER BY 2;
		INSERT INTO oselia_search_postings SELECT tenant_id, term, pg_temp.copy(document_id, n), shelf_id
			FROM generate_series(1, TIMES - 1) n, oselia_search_postings ORDER BY 2, 3`))
	if err == nil {
		_, err = conn.Exec(ctx, "VACUUM ANALYZE")
	}
	return errors.Join(err, conn.Close(ctx))
}

func (r *rig) compare(ctx context.Context, out io.Writer, histories [2]history, rounds int) error {
	search := func(q string) func(history) string {
		return func(history) string { return "/search?limit=20&q=" + url.QueryEscape(q) }
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "Request\tItems\t100,000: ms\t1,000,000: ms\tRatio")
	for _, request := range []struct {
		name string
		path func(history) string
	}{
		{"the rooms, with unread counts", func(history) string { return "/rooms?joined=true" }},
		{"a room's last messages", func(h history) string { return h.room.path + "/messages?sort=-seq&replies=false" }},
		{"messages from its middle", func(h history) string { return fmt.Sprint(h.room.path, "/messages?replies=false&after_seq=", h.size/4) }},
		{"search: the commonest word", search(word(0))},
		{"search: a Ukrainian word's other form", search(word(101) + "ами")},
		{"search: two common words", search(word(0) + " " + word(3))},
		{"search: a word said once, with the commonest", search("needles " + word(0))},
		{"search: a word never said", search("unicorn")},
		{"search: two words of 0.1% that never meet", search("cat dog")},
	} {
		var times [2][]time.Duration
		var reply struct{ Items []struct{} }
		for round := range 2 * rounds {
			h, started := histories[round%2], time.Now()
			if err := r.call(ctx, h.reader, http.MethodGet, request.path(h), nil, &reply); err != nil {
				return err
			}
			times[round%2] = append(times[round%2], time.Since(started))
		}
		short, long := percentile(times[0], 50), percentile(times[1], 50)
		_, _ = fmt.Fprintf(table, "%s\t%d\t%.2f\t%.2f\t%.2f\n", request.name, len(reply.Items), short, long, long/short)
	}
	return table.Flush()
}
