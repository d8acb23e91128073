(** The evidence for and against [Kh], [Khm] and [Khw] in a listed model: a plan, a family of sets that is
    closed forward or backward, or ranks that no transition lowers. *)

From Coq Require Import List Bool NArith FMapPositive Lia.
From Khow Require Import Semantics Plans Listing Basics Regions.
Import ListNotations.

(** For some actions, the number of a set of the family, from 1. The first pair of an action counts. *)
Definition pairs : Type := list (action * positive).
Definition family : Type := list (list positive * pairs).

Definition pairs_by_action : Type := PositiveMap.t (list positive).
Definition pair_index (listed : pairs) : pairs_by_action := file_all (rev' listed).

Definition paired {A} (sets : numbered A) (index : pairs_by_action) (a : action) (fits : A -> bool) :=
  match filed index a with
  | number :: _ => match item sets number with Some set => fits set | None => false end
  | [] => false
  end.

Lemma paired_some {A} (sets : list A) index a fits :
  paired (number_all sets) index a fits = true -> exists set, In set sets /\ fits set = true.
Proof. unfold paired. intro H. passed H. eauto using item_number_all. Qed.

Definition is_nil {A} (xs : list A) : bool := match xs with [] => true | _ => false end.

Section Checks.
  Context {L : listing}.
  Variable S : system L.
  Notation site := (site L).

  Record task : Type := { start : list site; keeps : site -> bool; goal : site -> bool; is_weak : bool }.
  Variable t : task.

  Definition may_stop (s : site) : bool := is_weak t && goal t s.
  Definition is_possible (m : moves L) (ss : list site) : bool := forallb (fun s => can m s || may_stop s) ss.

  Fixpoint is_witness (p : plan) (ss : list site) : bool :=
    match p with
    | [] => forallb (goal t) ss
    | a :: rest =>
        let next := successors (moves_of S a) (region_of ss) in
        is_possible (moves_of S a) ss && (is_nil rest || forallb (keeps t) next) && is_witness rest next
    end.

  (** Each possible action leads from [ss] to a superset of one of the [sets]. *)
  Definition goes_on (sets : numbered (list site)) (ss : list site) (listed : pairs) : bool :=
    let X := region_of ss in
    let index := pair_index listed in
    forallb
      (fun a =>
         negb (is_possible (moves_of S a) ss)
         || let next := region_of (successors (moves_of S a) X) in
            paired sets index a (forallb (within next)))
      (actions S).

  Definition sets_of {A} (view : list site -> A) (f : family) : list A :=
    rev' (rev_map (fun '(places, _) => view (sites places)) f).

  Definition is_closed_forward (first : pairs) (f : family) : bool :=
    let sets := number_all (sets_of (fun ss => ss) f) in
    negb (forallb (goal t) (start t)) && goes_on sets (start t) first
    && forallb
         (fun '(places, listed) =>
            let ss := sites places in
            negb (forallb (goal t) ss) && (negb (forallb (keeps t) ss) || goes_on sets ss listed))
         f.

  (** The goal states in which a weak plan may stop, as they cannot take [a]. *)
  Definition stoppers (a : action) : list site :=
    if is_weak t then select (fun s => goal t s && negb (can (moves_of S a) s)) (everything S) else [].

  (** The sources of [a] for [X] do not cover the start, and a set has those that keep the constraint. *)
  Definition goes_back (sets : numbered region) (X : region) (index : pairs_by_action) (a : action) :=
    let sure := sure_sources (moves_of S a) X in
    is_nil sure
    || let sources := rev_append sure (stoppers a) in
       let kept := select (keeps t) sources in
       negb (forallb (within (region_of sources)) (start t))
       && (is_nil kept || paired sets index a (fun Y => forallb (within Y) kept)).

  Definition is_closed_backward (first : positive) (f : family) : bool :=
    let sets := number_all (sets_of (@region_of L) f) in
    negb (forallb (goal t) (start t))
    && match item sets first with
       | Some X => forallb (within X) (select (goal t) (everything S))
       | None => false
       end
    && forallb
         (fun '(places, listed) =>
            forallb (goes_back sets (@region_of L (sites places)) (pair_index listed)) (actions S))
         f.

  Definition rank (ranks : numbered N) (s : site) : N :=
    match item ranks (place s) with Some r => r | None => 0 end.

  (** One more than the highest rank, or 0 if there is no state. *)
  Definition height (ranks : numbered N) (ss : list site) : N :=
    fold_left (fun top s => N.max top (N.succ (rank ranks s))) ss 0%N.

  Definition never_fall (ranks : numbered N) : bool :=
    let climbs '(from, to) :=
      let top := height ranks from in forallb (fun u => top <=? N.succ (rank ranks u))%N to in
    forallb (fun a => forallb climbs (arrows (moves_of S a))) (actions S).

  Definition is_uphill (ranks : numbered N) : bool :=
    let top := height ranks (select (goal t) (everything S)) in
    existsb (fun s => top <=? rank ranks s)%N (start t).
End Checks.
Arguments task : clear implicits.

Section Soundness.
  Context {L : listing}.
  Variable t : task L.
  Notation M := (model_of L).
  Notation S := (compile L).
  Notation site := (site L).

  Definition serves (p : plan) (s : site) : Prop :=
    works M (fun u => may_stop t u = true) (fun u => keeps t u = true) (fun u => goal t u = true) p s.

  Definition is_solvable : Prop := exists p, forall s, In s (start t) -> serves p s.

  (** The plan serves [s] as the rest of a longer one. *)
  Definition continues (p : plan) (s : site) : Prop := (p <> [] -> keeps t s = true) /\ serves p s.

  Lemma serves_cons a p s :
    serves (a :: p) s <-> (enabled M a s \/ may_stop t s = true) /\ forall u, step M a s u -> continues p u.
  Proof. reflexivity. Qed.

  Lemma is_possible_iff a ss :
    is_possible t (moves_of S a) ss = true <-> forall s, In s ss -> enabled M a s \/ may_stop t s = true.
  Proof.
    unfold is_possible. rewrite forallb_forall. now setoid_rewrite orb_true_iff; setoid_rewrite can_enabled.
  Qed.

  Lemma may_stop_goal s : may_stop t s = true -> goal t s = true.
  Proof. now intros [_ H]%andb_true_iff. Qed.

  Lemma is_witness_sound p ss : is_witness S t p ss = true -> forall s, In s ss -> serves p s.
  Proof.
    revert ss. induction p as [|a p IH]; intro ss; cbn [is_witness]; [apply forallb_forall|].
    rewrite !andb_true_iff, is_possible_iff. intros [[Hpossible Hkeeps] Hrest] s Hs.
    apply serves_cons. split; [auto|]. intros u Hu.
    assert (Hnext : In u (successors (moves_of S a) (region_of ss))) by (apply in_successors; eauto).
    split; [|eauto]. destruct p; [easy|]. intros _. now apply (proj1 (forallb_forall _ _) Hkeeps).
  Qed.

  Lemma some_outside (test : site -> bool) ss :
    negb (forallb test ss) = true -> ~ forall s, In s ss -> test s = true.
  Proof. now rewrite <- forallb_forall, negb_true_iff, not_true_iff_false. Qed.

  Lemma in_sets_of {A} (view : list site -> A) f set :
    In set (sets_of view f) -> exists places listed, In (places, listed) f /\ set = view (sites places).
  Proof.
    unfold sets_of, rev'. rewrite <- rev_alt, <- in_rev. intros ([places listed] & <- & H)%in_rev_map. eauto.
  Qed.

  (** * Forward: what serves a set of the family, less its first action, serves another *)

  Lemma goes_on_sound sets ss listed a p :
    goes_on S t (number_all sets) ss listed = true -> negb (forallb (goal t) ss) = true ->
    (forall s, In s ss -> serves (a :: p) s) ->
    exists next, In next sets /\ forall u, In u next -> continues p u.
  Proof.
    unfold goes_on. rewrite forallb_forall. intros H Hgoal%some_outside Hserves.
    assert (Ha : In a (actions S)).
    { destruct (in_dec Pos.eq_dec a (actions S)) as [|Hnot]; [assumption|]. destruct Hgoal.
      intros s [[Hs%in_actions | Hs%may_stop_goal] _]%Hserves; easy. }
    apply H in Ha. rewrite (proj2 (is_possible_iff a ss)) in Ha by (intros s Hs; apply (Hserves s Hs)).
    apply paired_some in Ha as (next & Hnext & Hwithin). exists next. split; [assumption|].
    rewrite forallb_forall in Hwithin. intros u (s & Hs & Hu)%Hwithin%within_region_of%in_successors.
    now apply (Hserves s Hs).
  Qed.

  Lemma is_closed_forward_sound first f : is_closed_forward S t first f = true -> ~ is_solvable.
  Proof.
    unfold is_closed_forward. rewrite !andb_true_iff, forallb_forall. intros [[Hstart Hfirst] Hf].
    assert (Hhopeless : forall p ss, In ss (sets_of (fun ss => ss) f) ->
              ~ forall s, In s ss -> continues p s).
    { induction p as [|a p IH]; intros ss (places & listed & [Hgoal H]%Hf%andb_true_iff & ->)%in_sets_of Hp.
      - apply (some_outside _ _ Hgoal), Hp.
      - apply orb_true_iff in H as [H | H].
        + apply (some_outside _ _ H). intros s [Hkeeps _]%Hp. now apply Hkeeps.
        + destruct (goes_on_sound _ _ _ a p H Hgoal) as (next & Hnext & Hrest); [apply Hp|].
          now apply (IH next). }
    intros [[|a p] Hp]; [now apply (some_outside _ _ Hstart)|].
    destruct (goes_on_sound _ _ _ a p Hfirst Hstart Hp) as (next & Hnext & Hrest).
    now apply (Hhopeless p next).
  Qed.

  (** * Backward: the states from which a plan continues lie within one set of the family *)

  Definition covers (X : region) (P : site -> Prop) : Prop := forall s, P s -> within X s = true.

  Lemma is_nil_in {A} (xs : list A) x : is_nil xs = true -> ~ In x xs.
  Proof. now destruct xs. Qed.

  Lemma serves_source a p X s :
    covers X (continues p) -> serves (a :: p) s ->
    In s (sure_sources (moves_of S a) X) \/ may_stop t s = true /\ can (moves_of S a) s = false.
  Proof.
    intros HX [Hs Hnext]%serves_cons. destruct (can _ s) eqn:Hcan.
    - left. apply in_sure_sources; [now apply can_enabled | intros u Hu; now apply HX, Hnext].
    - destruct Hs as [Hs%can_enabled | Hs]; [congruence | auto].
  Qed.

  (** The plan does not serve the start, and one of the [sets] has the states from which it continues. *)
  Definition is_contained (sets : list region) (p : plan) : Prop :=
    ~ (forall s, In s (start t) -> serves p s) /\ exists X, In X sets /\ covers X (continues p).

  Lemma goes_back_sound sets X index a p :
    forallb (goes_back S t (number_all sets) X index) (actions S) = true ->
    In X sets -> covers X (continues p) ->
    (forall s, serves (a :: p) s -> goal t s = true) \/ is_contained sets (a :: p).
  Proof.
    rewrite forallb_forall. intros H Hin HX. destruct (in_dec Pos.eq_dec a (actions S)) as [Ha%H | Hnot].
    2: { left. now intros s [[Hs%in_actions | Hs%may_stop_goal] _]. }
    apply orb_true_iff in Ha as [Hnone | [Hstart Hkept]%andb_true_iff].
    { left. intros s [Hs | [Hs%may_stop_goal _]]%(serves_source a p X s HX); [|easy].
      now apply is_nil_in in Hs. }
    right. set (sources := rev_append _ _) in *.
    assert (Hsources : forall s, serves (a :: p) s -> In s sources).
    { unfold sources, stoppers. intros s Hs. rewrite rev_append_rev, in_app_iff, <- in_rev.
      apply (serves_source a p X s HX) in Hs as [Hs | [[-> Hgoal]%andb_true_iff Hcan]]; [now left | right].
      apply in_select. rewrite Hgoal, Hcan. auto using in_everything. }
    assert (Hcontinues : forall s, continues (a :: p) s -> In s (select (keeps t) sources)).
    { intros s [Hkeeps Hs]. apply in_select. split; [auto | now apply Hkeeps]. }
    split.
    - intro Hall. apply (some_outside _ _ Hstart). intros s Hs. apply within_region_of. auto.
    - apply orb_true_iff in Hkept as [Hnone | (Y & HY & Hwithin)%paired_some].
      + exists X. split; [assumption|]. intros s Hs%Hcontinues. now apply is_nil_in in Hs.
      + exists Y. split; [assumption|]. intros s Hs%Hcontinues.
        now apply (proj1 (forallb_forall _ _) Hwithin).
  Qed.

  Lemma is_closed_backward_sound first f : is_closed_backward S t first f = true -> ~ is_solvable.
  Proof.
    unfold is_closed_backward. set (sets := sets_of (@region_of L) f).
    intros [[Hstart%some_outside Hfirst]%andb_true_iff Hf]%andb_true_iff.
    destruct (item _ first) as [G|] eqn:HG; [apply item_number_all in HG | discriminate].
    rewrite forallb_forall in Hfirst, Hf.
    enough (H : forall p, is_contained sets p) by (intros [p Hp]; now apply (H p)).
    assert (Hidle : forall p, (forall s, serves p s -> goal t s = true) -> is_contained sets p).
    { intros p Hp. split; [auto|]. exists G. split; [assumption|]. intros s [_ Hs].
      apply Hfirst, in_select. auto using in_everything. }
    induction p as [|a p (_ & X & Hin & HX)]; [now apply Hidle|].
    destruct (in_sets_of _ _ _ Hin) as (places & listed & Hback%Hf & ->).
    destruct (goes_back_sound _ _ _ a p Hback Hin HX); auto.
  Qed.

  (** * Ranks *)

  Definition monotone (ranks : numbered N) : Prop :=
    forall a (s u : site), step M a s u -> (rank ranks s <= rank ranks u)%N.

  Lemma below_height ranks ss (s : site) : In s ss -> (rank ranks s < height ranks ss)%N.
  Proof.
    unfold height. induction ss as [|last ss IH] using rev_ind; [easy|]. rewrite fold_left_app. simpl.
    intros [H%IH | [-> | []]]%in_app_iff; lia.
  Qed.

  Lemma never_fall_sound ranks : never_fall S ranks = true -> monotone ranks.
  Proof.
    unfold never_fall. rewrite forallb_forall. intros H a s u Hstep.
    specialize (H a (in_actions a s (ex_intro _ u Hstep))). rewrite forallb_forall in H.
    apply step_arrows in Hstep as (from & to & Harrow%H & Hs%(below_height ranks) & Hu).
    rewrite forallb_forall in Harrow. apply Harrow, N.leb_le in Hu. lia.
  Qed.

  Lemma is_uphill_sound ranks : monotone ranks -> is_uphill S t ranks = true -> ~ is_solvable.
  Proof.
    intros Hranks (s & Hs & Hhigh%N.leb_le)%existsb_exists [p Hp].
    destruct (works_ends M (fun u : site => rank ranks s <= rank ranks u)%N) with (3 := Hp s Hs)
      as (u & Hu & Hend).
    - intros a u w Hstep%Hranks. lia.
    - lia.
    - assert (Hgoal : In u (select (goal t) (everything S))).
      { apply in_select. split; [apply in_everything|]. destruct Hend; auto using may_stop_goal. }
      apply (below_height ranks) in Hgoal. lia.
  Qed.
End Soundness.
