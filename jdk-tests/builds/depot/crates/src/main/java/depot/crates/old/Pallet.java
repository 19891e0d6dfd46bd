package depot.crates.old;

class Pallet { }
