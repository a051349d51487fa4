//! Timed automata, channels and the communication automaton of Tickwire.
