package reproduce

import "fmt"

// paper is one publication, and the work that reproduces it.
type paper struct {
	name    string // for --paper and for files
	letter  string // starts the ids of its claims
	heading string
	source  string
	setting string
	work    func(*reproduction)
}

// papers lists them. Each has a file of its own.
func papers() []paper {
	return []paper{prefixPaper(), widePaper(), fgsPaper(), copaccPaper(), segmentedPaper()}
}

// chapter is a paper with its findings, whose claims have been judged.
type chapter struct {
	paper
	findings
}

func (p paper) reproduce(rp *reproduction) (chapter, error) {
	if p.work(rp); rp.err != nil {
		return chapter{}, fmt.Errorf("%s: %w", p.name, rp.err)
	}
	number := 0
	for _, c := range rp.claims {
		if c.variant == "" {
			number++
		}
		if c.ID, c.Paper = fmt.Sprint(p.letter, number, c.variant), p.name; c.Figure != "" {
			c.Figure = p.name + "-" + c.Figure
		}
		*c = c.judged()
	}
	for _, f := range rp.figures {
		f.name = p.name + "-" + f.name
	}
	return chapter{p, rp.findings}, nil
}
