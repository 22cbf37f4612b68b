// Package access holds the rows of a server's access log as plain requests: who asked for which URL and
// when, and what was sent. It makes no guess about video. A log's reader gives each [Part] of a log, and
// then each [Request] of that part, to a [Sink].
package access

import "iter"

// Unknown stands for a number that the log does not give.
const Unknown = -1

// Request is one row of a server's log. A text that the log does not give is empty.
// Its texts lie in the reader's buffers: copy what is to outlive the call that gave it.
type Request struct {
	Micros int64 // since 1970, or whatever else the log counts from
	Line   int   // in its part, for messages

	URL   []byte // as it was logged: a path or a whole address, with or without its query
	Host  []byte // from the URL or from a column, as it was written
	Path  []byte // as it was written, percent signs included
	Query []byte // without the question mark

	Method Method
	Cache  CacheStatus
	Status int   // 0 if nothing was answered; Unknown if the log has no statuses
	Bytes  int64 // sent to the client, or Unknown
	Range  Range

	ContentType []byte
	CMCD        []byte // Common Media Client Data from headers or columns, as one list; the query may hold more
	Edge        []byte // the proxy that answered

	Client  []byte // an address with no port: the first forwarded one, if there is any
	Agent   []byte
	Session []byte // from a column; the query or CMCD may hold another
	// Viewer is a hash of the client, the user's name and the agent. Several people may share one.
	Viewer uint64

	Stated Stated
}

// Served reports whether the request was a GET that succeeded, as far as the log says.
func (r *Request) Served() bool { return r.Method == Get && r.Succeeded() }

// Succeeded reports whether the status is 2xx, or is not logged.
func (r *Request) Succeeded() bool { return r.Status/100 == 2 || r.Status == Unknown }

// Method is a request's method.
type Method uint8

// The methods that are told apart. A log that has none holds GETs.
const (
	Get Method = iota
	Head
	OtherMethod
)

// Range is the part of an object that was asked for or sent. Each number may be Unknown.
type Range struct {
	From, To int64 // To is the first byte after it
	Size     int64 // of the whole object
}

// Stated is what further columns say of a row's video. Few servers' logs have any. Zero is unknown.
type Stated struct {
	Video, Rendition []byte
	Length           float64 // seconds
	Bitrate          float64 // bits a second
	Watch, Start     float64 // seconds, if Watched and Placed are set
	Watched, Placed  bool
	Continues        bool // the row goes on with a viewing that another began
}

// Fields is a set of the columns that a part of a log has.
type Fields uint16

// The fields that a log may lack.
const (
	HasMethod Fields = 1 << iota
	HasStatus
	HasBytes
	HasRange
	HasContentType
	HasCache
	HasEdge
	HasViewer // a client's address, a user or a session
	HasVideo  // a column other than the URL's names the video
	HasRendition
	HasLength
	HasBitrate
	HasWatch
	HasStart
)

// Has reports whether any of some fields is in the set.
func (f Fields) Has(some Fields) bool { return f&some != 0 }

// Part is a file of a log, or a stretch of one that has the same columns throughout.
type Part struct {
	Name   string
	Fields Fields
	// KeepQuery is set if the user has named a column of URLs with their queries as the video.
	KeepQuery bool
	// Head yields the part's first few thousand requests, as often as it is called. They all come again through Add.
	Head iter.Seq[*Request]
}

// Sink takes a log's requests, in the order of the log and on one goroutine. Failures and other
// methods than GET are among them. Rows that the user's filters leave out are not, and neither are
// those that a CDN made to itself.
type Sink interface {
	// Begin starts a part. It may decline one that has neither methods nor statuses, or whose videos
	// another column names: each of its rows is then read as a viewing, and Add is not called.
	Begin(Part) (wanted bool, err error)
	// Add takes a request, and may change it. An error marks its row as bad.
	Add(*Request) error
}
