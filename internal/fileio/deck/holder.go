package deck

// Holder lets a public type carry cards with no name in its API: embed it under
// an alias that is not exported.
type Holder struct{ cards []Card }

// Hold returns a holder of cards.
func Hold(cards []Card) Holder { return Holder{cards} }

func (h Holder) held() []Card { return h.cards }

// CardsOf returns the cards that a *meshfile.File was read from, or nil if it is no deck.
func CardsOf(file interface{ held() []Card }) []Card { return file.held() }

// ReadModel is fem.ReadDeck for cards that are parsed already. It fills a
// *fem.Model that has its solid and a nil material for each element. Package fem
// sets it, as it can neither export the function nor be imported from here.
var ReadModel func(cards []Card, model any) (Reading, error)

// Reading tells how a deck was understood.
type Reading struct {
	// Taken words the dialect, and the reason for it.
	Taken string
	// Notices name their file and line.
	Notices []string
	// Foreign says that CalculiX would refuse the deck, or solve another model.
	Foreign bool
	// Unused says that some elements only name sets, as the faces and lines of Gmsh do. CalculiX stops on those.
	Unused bool
}
