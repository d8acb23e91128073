; A cast may catch a fish, lose the bait, or do nothing. No number of casts is sure to do, so plan with --fair.
(define (domain angler)
  (:predicates (baited) (caught) (fed))
  (:action bait
    :effect (baited))
  (:action cast
    :precondition (baited)
    :effect (oneof (caught) (not (baited)) (and)))
  (:action cook
    :precondition (caught)
    :effect (fed)))

(define (problem supper)
  (:domain angler)
  (:init)
  (:goal (fed)))
