//! Co-simulation, online monitoring and stress campaigns for Tickwire.
