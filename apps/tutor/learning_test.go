package tutor_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/testbed/standin"
)

func reviewing(last string) string {
	switch {
	case strings.Contains(last, "HARD:"):
		return "We cut pies in half.\nHARD: common denominators"
	case strings.Contains(last, "RIGHT:"):
		return "Q: Half of 8?\nRIGHT: 4\nWRONG: 2\nWRONG: 16\n\n**Q2:** Half of 6?\n**RIGHT:** 3\nWRONG: 12\nQ: Unfinished?"
	}
	return answer
}

// finished is a whole lesson, with its recap.
func (s *school) finished() *call {
	s.far.Set(func(c *standin.Script) { c.Reply = reviewing })
	c := s.start()
	c.ask("My secret question")
	c.end()
	s.RunJobs()
	return c
}

// pdfOf writes a PDF with one line on each page.
func pdfOf(pages ...string) string {
	objects := []string{"<< /Type /Catalog /Pages 2 0 R >>", "", "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>"}
	kids := ""
	for _, page := range pages {
		content := "BT /F1 12 Tf 72 720 Td (" + page + ") Tj ET"
		kids += fmt.Sprint(len(objects)+1, " 0 R ")
		objects = append(objects, fmt.Sprintf("<< /Type /Page /Parent 2 0 R /Resources << /Font << /F1 3 0 R >> >> /Contents %d 0 R >>", len(objects)+2),
			fmt.Sprintf("<< /Length %d >>\nstream\n%s\nendstream", len(content), content))
	}
	objects[1] = fmt.Sprintf("<< /Type /Pages /Kids [%s] /Count %d >>", kids, len(pages))
	file, table := "%PDF-1.4\n", fmt.Sprintf("xref\n0 %d\n0000000000 65535 f \n", len(objects)+1)
	for i, body := range objects {
		table += fmt.Sprintf("%010d 00000 n \n", len(file))
		file += fmt.Sprintf("%d 0 obj\n%s\nendobj\n", i+1, body)
	}
	return file + table + fmt.Sprintf("trailer\n<< /Size %d /Root 1 0 R >>\nstartxref\n%d\n%%%%EOF\n", len(objects)+1, len(file))
}

func TestLearning(t *testing.T) {
	t.Parallel()
	server := newServer(t, nil)
	node := server.Node()
	run := func(name string, test func(*testing.T, *school)) {
		t.Run(name, func(t *testing.T) { test(t, newSchool(t, server, node, openAI...)) })
	}

	run("a recap and a quiz follow, and the next lesson remembers what was hard", func(t *testing.T, s *school) {
		c := s.finished()
		lesson := s.lesson(c)
		equal(t, append(lesson.Texts("review.quiz.*.text"), lesson.Text("review.recap")), "Half of 8?", "Half of 6?", "We cut pies in half.")
		if strings.Contains(string(lesson.Body), "correct") {
			t.Error("the answers are shown before the quiz is taken")
		}
		path := "POST /tutor/sessions/" + c.id + "/answers"
		given := object{"answers": []int{slices.Index(lesson.Texts("review.quiz.0.options.*"), "4"), slices.Index(lesson.Texts("review.quiz.1.options.*"), "12")}}
		s.learner.Do(path, object{"answers": []int{0, 7}}).ExpectProblem(422, "answer_each")
		equal(t, []string{s.learner.Do(path, given).Text("score")}, "1")
		s.learner.Do(path, given).ExpectProblem(409, "already_answered")

		server.Advance(24 * time.Hour)
		s.start().ask("Again")
		contains(t, last(s.far.Asked(standin.Thinking)), "common denominators", "Half of 6? (3)")
		journey := s.learner.Do("GET /tutor/journey", nil)
		for path, want := range map[string]string{"lessons": "2", "companions": "1", "streak_days": "2", "subjects.0.topics.0.correct": "1", "subjects.0.questions": "2"} {
			equal(t, []string{journey.Text(path)}, want)
		}
		equal(t, []string{s.learner.Do("PATCH /tutor/companions/"+s.companion+"/mark", `{"stars": 4}`).Text("rating")}, "4")
		s.As(app.Admin).Do("PATCH /tutor/companions/"+s.companion+"/mark", `{"stars": 1}`).ExpectProblem(409, "no_lesson_yet")
		server.Advance(72 * time.Hour)
		equal(t, []string{s.learner.Do("GET /tutor/journey", nil).Text("streak_days")}, "0")
	})

	run("answers cite the material", func(t *testing.T, s *school) {
		path := "/tutor/companions/" + s.companion + "/materials"
		s.learner.Do("POST "+path+"?name=book.pdf", pdfOf("Pies are round.", "The numerator counts the slices.")).Expect(201)
		notes := s.learner.Do("POST "+path+"?name=notes.md", "\xff\xfeZ\x00e\x00b\x00r\x00a\x00s\x00\r\x00\n\x00").Expect(201)
		s.learner.Do("POST "+path+"?name=scan.pdf", pdfOf("")).ExpectProblem(422, "no_text")
		s.learner.Do("POST "+path+"?name=cut.pdf", pdfOf("Half")[:200]).ExpectProblem(422, "unreadable_material")
		s.NewUser(app.Member).Do("POST "+path+"?name=x", "x").Expect(403)
		s.replies("It counts them [1].")
		c := s.start()
		c.ask("What do numerators do?")
		contains(t, last(s.far.Asked(standin.Thinking)), "[1] The numerator counts the slices.")
		equal(t, []string{last(s.far.Asked(standin.Speaking)), s.lesson(c).Text("transcript.2.citations.0.page")}, "It counts them.", "2")
		equal(t, []string{c.ask("A zebra?").Citations[0].Source}, "notes.md")
		s.learner.Do("DELETE "+path+"/"+notes.Text("id"), nil).Expect(204)
		equal(t, []int{len(c.ask("A zebra?").Citations)}, 0)
		s.learner.Do("DELETE /tutor/companions/"+s.companion, nil).Expect(204)
		equal(t, []int64{s.Used("storage")}, 0)
	})

	run("private, shared and assigned companions", func(t *testing.T, s *school) {
		admin, teacher, friend := s.As(app.Admin), s.As(app.Manager), s.NewUser(app.Member)
		sees := func(c *apptest.Client, query string) int {
			return len(c.Do("GET /tutor/companions?"+query, nil).Texts("items.*.id"))
		}
		s.learner.Do("PATCH /tutor/companions/"+s.companion, object{"visibility": "shared", "shared_with": []app.ID{friend.ID}}).Expect(200)
		equal(t, []int{sees(friend, ""), sees(admin, "")}, 1, 0)
		s.learner.Do("PATCH /tutor/companions/"+s.companion, object{"visibility": "private"}).Expect(200)
		friend.Do("POST /tutor/sessions", object{"companion_id": s.companion}).Expect(404)

		before := s.finished()
		s.companion = teacher.Do("POST /tutor/companions", object{"name": "Homework", "subject": "maths", "topic": "Halves", "visibility": "private"}).Text("id")
		class := admin.Do("POST /groups", object{"name": "7B"}).Expect(201).Text("id")
		admin.Do("PUT /groups/"+class+"/members/"+s.learner.ID.String(), nil).Expect(204)
		assignment := teacher.Do("POST /tutor/assignments", object{"companion_id": s.companion, "group_id": class}).Expect(201).Text("id")
		equal(t, []int{sees(s.learner, "shelf=assigned"), sees(friend, "")}, 1, 0)
		equal(t, s.learner.Do("GET /tutor/companions/"+s.companion, nil).Texts("teacher_ids.*"), teacher.ID.String())
		contains(t, string(s.learner.Do("GET /notifications", nil).Body), "Homework")
		c := s.finished()
		results := teacher.Do("GET /tutor/assignments/"+assignment+"/results", nil)
		equal(t, append(results.Texts("items.*.id"), results.Text("items.0.review.recap")), c.id, "We cut pies in half.")
		admin.Do("GET /tutor/assignments/"+assignment+"/results", nil).Expect(404)
		for _, id := range []string{c.id, before.id} {
			teacher.Do("GET /tutor/sessions/"+id, nil).Expect(404)
		}
	})

	run("a tenant sets an age level and subjects", func(t *testing.T, s *school) {
		limit := func(subjects ...string) {
			s.As(app.Admin).Do("PUT /tutor/settings", object{"age_level": "child", "subjects": subjects, "use_defaults": true}).Expect(200)
		}
		limit("History")
		s.learner.Do("POST /tutor/companions", fractions).ExpectProblem(422, "subject_not_allowed")
		s.learner.Do("POST /tutor/sessions", object{"companion_id": s.companion}).ExpectProblem(422, "subject_not_allowed")
		limit("History", " MATHS ")
		s.start().ask("Hi")
		contains(t, last(s.far.Asked(standin.Thinking)), "child", "Talk only about Maths")
	})

	for _, tier := range []apptest.Tier{apptest.Row, apptest.Schema, apptest.Database} {
		t.Run("the database keeps a lesson private and unchanged, on the tier "+string(tier), func(t *testing.T) {
			s := schoolOn(t, server.Tenant(tier), node, openAI...)
			c := s.finished()
			changed := func(as *apptest.Client, sql string) (rows int64) {
				if as.Scope("tutor").Write(t.Context(), func(tx app.Tx) error {
					tag, err := tx.Exec(t.Context(), sql)
					rows = tag.RowsAffected()
					return err
				}) != nil {
					return -1
				}
				return rows
			}
			for table, own := range map[string]int64{"tutor_sessions": 1, "tutor_turns": 3, "tutor_reviews": 1} {
				equal(t, []int64{changed(s.learner, "SELECT FROM "+table), changed(s.As(app.Admin), "SELECT FROM "+table)}, own, 0)
			}
			for sql, want := range map[string]int64{
				"UPDATE tutor_turns SET text = ''": -1, "DELETE FROM tutor_turns": -1, "UPDATE tutor_sessions SET status = 'active'": 0, "DELETE FROM tutor_sessions": 0,
				"INSERT INTO tutor_turns SELECT tenant_id, session_id, gen_random_uuid(), user_id, role, text, false, false, '[]' FROM tutor_turns": -1,
			} {
				if got := changed(s.learner, sql); got != want {
					t.Errorf("%s gives %d", sql, got)
				}
			}
			equal(t, s.said(c), "My secret question", answer)
			s.As(app.Admin).Do("DELETE /users/"+s.learner.ID.String()+"/data", nil).Expect(204)
			equal(t, []int64{changed(s.learner, "SELECT FROM tutor_turns"), changed(s.learner, "SELECT FROM tutor_reviews")}, 0, 0)
		})
	}
}
