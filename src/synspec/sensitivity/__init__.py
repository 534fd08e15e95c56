"""How synergies move when settings change or channels are lost."""
