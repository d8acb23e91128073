; Gravel may puncture a tyre, and the only patch kit is at home. Plan with --observable.
(define (domain bicycle)
  (:constants home bridge town)
  (:predicates (at ?place) (lane ?from ?to) (gravel ?from ?to) (flat) (kit))
  (:action pack-kit
    :precondition (at home)
    :effect (kit))
  (:action ride
    :parameters (?from ?to)
    :precondition (and (at ?from) (lane ?from ?to) (not (flat)))
    :effect (and (not (at ?from)) (at ?to) (when (gravel ?from ?to) (oneof (and) (flat)))))
  (:action patch
    :precondition (and (flat) (kit))
    :effect (and (not (flat)) (not (kit)))))

(define (problem to-town)
  (:domain bicycle)
  (:init (at home) (lane home bridge) (gravel home bridge) (lane bridge town))
  (:goal (at town)))
