; A square part falls on a conveyor belt with any side forward, and no camera looks at it.
; A high fence turns every part by a quarter. A low fence turns it only if the forward side has a bump.
; The plan is the row of fences to build along the belt.
(define (domain feeder)
  (:requirements :typing :conditional-effects)
  (:types side)
  (:predicates (forward ?s - side) (next ?s ?t - side) (bump ?s - side))

  (:action high-fence
    :effect (forall (?s ?t - side)
              (when (and (forward ?s) (next ?s ?t)) (and (not (forward ?s)) (forward ?t)))))

  (:action low-fence
    :effect (forall (?s ?t - side)
              (when (and (forward ?s) (next ?s ?t) (bump ?s)) (and (not (forward ?s)) (forward ?t))))))
