<?xml version="1.0" encoding="UTF-8"?>
<Automata>
  <Automaton name="light" type="Plant">
    <Events><Event id="0" label="flash"/></Events>
    <States><State id="0" name="ready" initial="true" accepting="true"/></States>
    <Transitions><Transition source="0" dest="0" event="0"/></Transitions>
  </Automaton>
  <Automaton name="wiring" type="Plant">
    <Events><Event id="0" label="flash"/></Events>
    <States><State id="0" name="live" initial="true" accepting="true"/></States>
    <Transitions><Transition source="0" dest="0" event="0"/></Transitions>
  </Automaton>
</Automata>
