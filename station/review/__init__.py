"""Everything a reviewer reads: the static checks, the diagram files and the review site."""
