package pipeline

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"hash/crc32"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/tweenmill/tweenmill/schemas"
)

// DefaultPrefix is the first token of every subject unless QueueConfig says otherwise.
const DefaultPrefix = "tweenmill"

// wireVersion is the version of the wire contract.
const wireVersion = 1

const (
	headerJob  = "Tweenmill-Job"
	headerSpec = "Tweenmill-Spec"
	// headerDigest identifies a job's content. On a job it also says that the sender
	// has stored the job's ticket.
	headerDigest = "Tweenmill-Digest"
	// headerKind takes the subject's place on a job that has been set aside.
	headerKind     = "Tweenmill-Kind"
	headerTables   = "Tweenmill-Tables"
	headerRows     = "Tweenmill-Rows"
	headerChecksum = "Tweenmill-Checksum"
	headerDetails  = "Tweenmill-Details"
)

const (
	// headerRoom is what a message leaves free for headers other than the spec.
	headerRoom = 4 << 10
	// maxSpecHeader is the largest spec to send as a header; NATS stops at 64 KiB.
	maxSpecHeader = 32 << 10
	// specInput names the input that holds a spec too large for a header.
	specInput = "spec"
	// maxInputs bounds the objects that one job may name.
	maxInputs = 64
	// largeInput is the size from which a job's inputs make it large.
	largeInput = 8 << 20
)

// token matches what may stand in a subject, a header, a stream's name and a file's name.
var token = regexp.MustCompile(`^[A-Za-z0-9_-]{1,128}$`)

func checkToken(what, text string) error {
	if token.MatchString(text) {
		return nil
	}
	return schemas.Errorf(schemas.CodeBadSpec, "the %s %.60q must be 1 to 128 letters, digits, - and _", what, text)
}

// CheckID returns an error unless id can be a job's: 1 to 128 letters, digits, - and _.
func CheckID(id string) error { return checkToken("job id", id) }

// newID returns a job id that sorts by time.
func newID() string {
	return time.Now().UTC().Format("060102-150405-") + randomToken()
}

// randomToken returns 50 random bits.
func randomToken() string { return strings.ToLower(rand.Text()[:10]) }

// checksum returns the CRC-32 of zlib and PNG, as eight hexadecimal digits.
func checksum(data []byte) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE(data)) }

// names derives the subjects and streams of one queue from its prefix.
type names string

func (n names) subject(tokens ...string) string { return string(n) + "." + strings.Join(tokens, ".") }

func (n names) jobStream() string    { return string(n) + "_jobs" }
func (n names) resultStream() string { return string(n) + "_results" }
func (n names) stateStream() string  { return string(n) + "_state" }
func (n names) bucket() string       { return string(n) + "_inputs" }
func (n names) objectStream() string { return "OBJ_" + n.bucket() }

func (n names) part(job, table string, index int) string {
	return n.subject("results", job, table, fmt.Sprintf("%08d", index))
}
func (n names) parts(job string) string  { return n.subject("results", job, ">") }
func (n names) status(job string) string { return n.subject("status", job) }

// The state stream has, for each job, its ticket, its record of attempts, the
// record of each finished share, and the job itself once it is set aside.
func (n names) ticket(job string) string   { return n.subject("state", job, "ticket") }
func (n names) attempts(job string) string { return n.subject("state", job, "attempts") }
func (n names) letter(job string) string   { return n.subject("state", job, "letter") }
func (n names) shares(job string) string   { return n.subject("state", job, "share", "*") }
func (n names) share(job string, i int) string {
	return n.subject("state", job, "share", strconv.Itoa(i))
}

// stored returns the subject on which the broker announces, with headers only,
// that it has stored a message on the given one.
func (n names) stored(subject string) string {
	return n.subject("stored") + strings.TrimPrefix(subject, string(n))
}

// lane is a class of queued jobs with a consumer of its own. Workers serve lanes
// by priority, and keep slots for small jobs that large ones cannot take.
type lane struct {
	priority string
	large    bool
}

var lanes = [...]lane{{"high", false}, {"high", true}, {"normal", false}, {"normal", true}, {"low", false}, {"low", true}}

func (l lane) name() string {
	if l.large {
		return l.priority + "-large"
	}
	return l.priority
}

func (n names) job(kind string, l lane) string {
	if l == (lane{priority: "normal"}) {
		return n.subject("jobs", kind)
	}
	return n.subject("jobs", kind, l.name())
}

// kindOf returns the kind in a job's subject.
func (n names) kindOf(subject string) string {
	kind, _, _ := strings.Cut(strings.TrimPrefix(subject, n.subject("jobs", "")), ".")
	return kind
}

// laneOf returns the name of the lane in a job's subject.
func (n names) laneOf(subject string) string {
	_, name, _ := strings.Cut(strings.TrimPrefix(subject, n.subject("jobs", "")), ".")
	return cmp.Or(name, "normal")
}

// formatTables and parseTables code the header that lists a result's tables, as in "main=12,events=1".
func formatTables(tables []TablePlan) string {
	entries := make([]string, len(tables))
	for i, t := range tables {
		entries[i] = t.Name + "=" + strconv.Itoa(t.Parts)
	}
	return strings.Join(entries, ",")
}

func parseTables(header string) ([]TablePlan, error) {
	var tables []TablePlan
	for entry := range strings.SplitSeq(header, ",") {
		name, count, _ := strings.Cut(entry, "=")
		parts, err := strconv.Atoi(count)
		if err != nil || parts < 1 || !token.MatchString(name) {
			return nil, fmt.Errorf("%w: its %s header is %.80q", ErrDamagedResult, headerTables, header)
		}
		tables = append(tables, TablePlan{name, parts})
	}
	return tables, nil
}
