; A doctor on a ship has no laboratory, so she cannot tell which infection her patient has.
; Each pill cures one infection, and may upset the stomach. No pill is given on an upset stomach, which tea settles.
(define (domain pills)
  (:requirements :typing :negative-preconditions :conditional-effects :universal-preconditions :non-deterministic)
  (:types infection pill)
  (:predicates (has ?i - infection) (cures ?p - pill ?i - infection) (upset))

  (:action give
    :parameters (?p - pill)
    :precondition (not (upset))
    :effect (and (forall (?i - infection) (when (cures ?p ?i) (not (has ?i))))
                 (oneof (upset) (and))))

  (:action serve-tea
    :effect (not (upset))))
