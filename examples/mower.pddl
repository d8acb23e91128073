; A mower with no sensors is put down somewhere on a lawn. At the hedge its wheels just spin.
; It must cut every patch, and then stand at its charger.
(define (domain mower)
  (:requirements :typing :conditional-effects :universal-preconditions)
  (:types line)
  (:predicates (column ?x - line) (row ?y - line) (next ?a ?b - line) (cut ?x ?y - line))

  (:action east  :effect (forall (?a ?b - line) (when (and (column ?a) (next ?a ?b)) (and (not (column ?a)) (column ?b)))))
  (:action west  :effect (forall (?a ?b - line) (when (and (column ?b) (next ?a ?b)) (and (not (column ?b)) (column ?a)))))
  (:action north :effect (forall (?a ?b - line) (when (and (row ?a) (next ?a ?b)) (and (not (row ?a)) (row ?b)))))
  (:action south :effect (forall (?a ?b - line) (when (and (row ?b) (next ?a ?b)) (and (not (row ?b)) (row ?a)))))
  (:action mow   :effect (forall (?x ?y - line) (when (and (column ?x) (row ?y)) (cut ?x ?y)))))
