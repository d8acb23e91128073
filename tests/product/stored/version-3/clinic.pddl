; A doctor with a laboratory. A pill for the wrong infection does harm, so she cultures a swab and looks first.
(define (domain clinic)
  (:types infection)
  (:predicates (has ?i - infection) (grown ?i - infection) (cured) (harmed))
  (:action culture
    :effect (forall (?i - infection) (when (has ?i) (grown ?i))))
  (:action look-for
    :parameters (?i - infection)
    :observe (grown ?i))
  (:action treat
    :parameters (?i - infection)
    :effect (and (when (has ?i) (cured)) (when (not (has ?i)) (harmed)))))

(define (problem three-infections)
  (:domain clinic)
  (:objects ague croup quinsy - infection)
  (:init (oneof (has ague) (has croup) (has quinsy)))
  (:goal (and (cured) (not (harmed)))))
