; Water flows from the spring through open sluices, however far. One of the orchard's two canals is silted up, and
; nobody knows which. `wet` is a derived predicate: no action changes it, and its rules give its value in each state.
(define (domain canals)
  (:predicates (source ?x) (canal ?x ?y) (open ?x ?y) (silted ?x ?y) (wet ?x))
  (:derived (wet ?x) (source ?x))
  (:derived (wet ?y)
    (exists (?x) (and (wet ?x) (open ?x ?y) (not (silted ?x ?y)))))
  (:action raise-sluice
    :parameters (?x ?y)
    :precondition (and (canal ?x ?y) (wet ?x))
    :effect (open ?x ?y)))

(define (problem drought)
  (:domain canals)
  (:objects spring pond mill orchard cellar)
  (:init (source spring)
         (canal spring pond) (canal pond mill) (canal mill pond) (canal mill cellar)
         (canal pond orchard) (canal mill orchard)
         (oneof (silted pond orchard) (silted mill orchard)))
  (:goal (and (wet orchard) (not (wet cellar)))))
