(** [K] and the unary [Kh] in a listed model.

    A strategy's table wins one class after another, so all that it wins can force the goal. If the classes
    that are left are a trap, the won ones are closed under the rules of [can_force], and so no other can. *)

From Coq Require Import List Bool PArith FMapPositive Relations RelationClasses.
From Khow Require Import Semantics Strategies Listing Basics Regions.
Import ListNotations.

Section Checks.
  Context {L : listing}.
  Variables (S : system L) (i : agent).
  Notation site := (site L).

  Record partition : Type := { cells : list (list site); cell_of : site -> list site }.

  Definition own_classes : list (list site) :=
    gather (fun '(j, class) => if Pos.eq_dec i j then [sites class] else []) (classes L).

  Definition is_unplaced (placed : PositiveMap.t (list site)) (s : site) : bool :=
    match PositiveMap.find (place s) placed with Some _ => false | None => true end.

  Definition place_all (cell : list site) (ss : list site) (placed : PositiveMap.t (list site)) :=
    fold_left (fun placed s => PositiveMap.add (place s) cell placed) ss placed.

  Definition place_cell (placed : PositiveMap.t (list site)) (cell : list site) :=
    provided (forallb (is_unplaced placed) cell) (place_all cell cell placed).

  (** The listed classes, and one for each state that is in none. *)
  Definition completed (placed : PositiveMap.t (list site)) : partition :=
    let alone := rev_map (fun s => [s]) (select (is_unplaced placed) (everything S)) in
    {| cells := rev_append own_classes alone;
       cell_of s := match PositiveMap.find (place s) placed with Some cell => cell | None => [s] end |}.

  (** Fails if a state is in two of the agent's classes. *)
  Definition partition_of : option partition :=
    do placed <- fold_some place_cell own_classes (PositiveMap.empty _); Some (completed placed).

  Definition known_in (P : partition) (test : site -> bool) : list site :=
    gather (fun cell => if forallb test cell then cell else []) (cells P).

  Definition is_hers (a : action) : bool :=
    forallb (fun '(j, own) => negb (i =? j)%positive || existsb (Pos.eqb a) own) (owned L).

  Definition wins (cell : list site) (won : region) (a : action) : bool :=
    forallb (can (moves_of S a)) cell && forallb (within won) (successors (moves_of S a) (region_of cell)).

  Definition win_row (P : partition) (won : region) '((number, a) : positive * action) : option region :=
    do s <- site_at number;
    provided (is_hers a && wins (cell_of P s) won a) (extend won (cell_of P s)).

  Definition leaves_a_trap (P : partition) (won : region) : bool :=
    let hers := select is_hers (actions S) in
    forallb (fun cell => forallb (within won) cell || negb (existsb (wins cell won) hers)) (cells P).

  Definition won_by (P : partition) (goal : site -> bool) (rows : list (positive * action)) : option region :=
    do won <- fold_some (win_row P) rows (region_of (known_in P goal));
    provided (leaves_a_trap P won) won.
End Checks.
Arguments partition : clear implicits.

Section Soundness.
  Context {L : listing}.
  Variable i : agent.
  Notation M := (model_of L).
  Notation S := (compile L).
  Notation site := (site L).

  Record is_partition (P : partition L) : Prop := {
    in_cell_of : forall s t : site, In t (cell_of P s) <-> confuses M i s t;
    cell_of_listed : forall s, In (cell_of P s) (cells P);
    cell_of_member : forall cell s, In cell (cells P) -> In s cell -> cell_of P s = cell;
  }.

  Lemma find_place_all cell ss placed (s : site) found :
    PositiveMap.find (place s) (place_all cell ss placed) = Some found <->
    In s ss /\ found = cell \/ ~ In s ss /\ PositiveMap.find (place s) placed = Some found.
  Proof.
    unfold place_all. induction ss as [|last ss IH] using rev_ind; [simpl; tauto|].
    rewrite fold_left_app, in_app_iff. simpl. rewrite find_add.
    destruct (Pos.eq_dec _ _) as [->%same_place | Hother].
    - intuition congruence.
    - rewrite IH. intuition congruence.
  Qed.

  Definition places (listed : list (list site)) (placed : PositiveMap.t (list site)) : Prop :=
    forall (s : site) cell, PositiveMap.find (place s) placed = Some cell <-> In cell listed /\ In s cell.

  Lemma place_cell_sound listed placed cell next :
    places listed placed -> place_cell placed cell = Some next -> places (listed ++ [cell]) next.
  Proof.
    intros Hplaced [Hnew ->]%provided_some s found. rewrite forallb_forall in Hnew.
    assert (Hdisjoint : PositiveMap.find (place s) placed = Some found -> ~ In s cell).
    { intros Hfound Hs%Hnew. unfold is_unplaced in Hs. now rewrite Hfound in Hs. }
    rewrite find_place_all, in_app_iff. rewrite (Hplaced s found) in *. simpl. intuition (subst; auto).
  Qed.

  Lemma share_own_class (s t : site) :
    share_a_class L i s t <-> exists cell, In cell (own_classes i) /\ In s cell /\ In t cell.
  Proof.
    unfold own_classes. setoid_rewrite in_gather. split.
    - intros (class & H & Hs & Ht). exists (sites class). rewrite !in_sites. split; [|auto].
      exists (i, class). destruct (Pos.eq_dec i i); simpl; auto.
    - intros (cell & ([j class] & H & Hcell) & Hs & Ht). destruct (Pos.eq_dec i j) as [<-|]; [|easy].
      destruct Hcell as [<- | []]. exists class. now rewrite <- !in_sites.
  Qed.

  Section Completed.
    Variable placed : PositiveMap.t (list site).
    Hypothesis Hplaced : places (own_classes i) placed.
    Notation P := (completed S i placed).

    Lemma in_cells cell :
      In cell (cells P) <-> In cell (own_classes i) \/ exists s, [s] = cell /\ is_unplaced placed s = true.
    Proof.
      cbn [cells completed]. rewrite rev_append_rev, in_app_iff, <- in_rev, in_rev_map.
      setoid_rewrite in_where. reflexivity.
    Qed.

    Lemma completed_member cell s : In cell (cells P) -> In s cell -> cell_of P s = cell.
    Proof.
      intros [Hcell | (t & <- & Ht)]%in_cells Hs; simpl.
      - now rewrite (proj2 (Hplaced s cell)).
      - destruct Hs as [-> | []]. unfold is_unplaced in Ht. now destruct (PositiveMap.find _ _).
    Qed.

    Lemma completed_cell s :
      In s (cell_of P s) /\
      (In (cell_of P s) (own_classes i) \/ [s] = cell_of P s /\ is_unplaced placed s = true).
    Proof.
      unfold is_unplaced. simpl. destruct (PositiveMap.find _ _) eqn:Hs; [|simpl; auto].
      apply Hplaced in Hs. tauto.
    Qed.

    Lemma completed_confuses (s t : site) : In t (cell_of P s) <-> confuses M i s t.
    Proof.
      split.
      - intro Ht. destruct (completed_cell s) as [Hs [Hcell | [Halone _]]].
        + apply rst_step, share_own_class. eauto.
        + rewrite <- Halone in Ht. destruct Ht as [<- | []]. apply rst_refl.
      - intro H. replace (cell_of P s) with (cell_of P t); [apply completed_cell|].
        induction H as [s t (cell & Hcell & Hs & Ht)%share_own_class | | |]; try congruence.
        rewrite !(completed_member cell); auto; apply in_cells; auto.
    Qed.

    Lemma completed_is_partition : is_partition P.
    Proof.
      split; [apply completed_confuses | | apply completed_member].
      intro s. apply in_cells. destruct (completed_cell s) as [_ [|]]; eauto.
    Qed.
  End Completed.

  Lemma partition_of_sound P : partition_of S i = Some P -> is_partition P.
  Proof.
    unfold partition_of. destruct (fold_some _ _ _) as [placed|] eqn:Hplaced; [|discriminate]. intros [= <-].
    apply completed_is_partition, (fold_some_invariant places _ _ _ _ Hplaced); [|apply place_cell_sound].
    intros s cell. now rewrite PositiveMap.gempty.
  Qed.

  (** * Knowledge and strategies, given the classes *)

  Variable P : partition L.
  Hypothesis HP : is_partition P.

  Lemma own_cell s : In s (cell_of P s).
  Proof. apply HP, rst_refl. Qed.

  Lemma in_known_in test (s : site) : In s (known_in P test) <-> knows M i (fun t => test t = true) s.
  Proof.
    unfold known_in, knows. rewrite in_gather. setoid_rewrite <- (in_cell_of P HP).
    rewrite <- forallb_forall. split.
    - intros (cell & Hcell & Hs). destruct (forallb test cell) eqn:Hall; [|easy].
      now rewrite (cell_of_member P HP cell).
    - intro Hall. exists (cell_of P s). split; [apply HP|].
      replace (forallb _ _) with true. apply own_cell.
  Qed.

  Lemma is_hers_iff a : @is_hers L i a = true <-> controls M i a.
  Proof.
    unfold is_hers. rewrite forallb_forall. split.
    - intros H own Hown%H. rewrite Pos.eqb_refl in Hown.
      now apply existsb_exists in Hown as (b & Hb & ->%Pos.eqb_eq).
    - intros H [j own] Hown. destruct (Pos.eqb_spec i j) as [<-|]; [|reflexivity].
      apply existsb_exists. exists a. split; [now apply H | apply Pos.eqb_refl].
  Qed.

  Lemma wins_iff (s : site) won a :
    wins S (cell_of P s) won a = true <->
    (forall t, confuses M i s t -> enabled M a t) /\
    (forall t u : site, confuses M i s t -> step M a t u -> within won u = true).
  Proof.
    unfold wins. rewrite andb_true_iff, !forallb_forall. setoid_rewrite can_enabled.
    setoid_rewrite in_successors.
    setoid_rewrite (in_cell_of P HP). apply and_iff_compat_l.
    split; [eauto | intros H u (t & Ht & Hu); eauto].
  Qed.

  Variable goal : site -> bool.
  Notation G := (fun t : state M => goal t = true).

  Definition is_between (won : region) : Prop :=
    forall s : site, (knows M i G s -> within won s = true) /\ (within won s = true -> can_force M i G s).

  Lemma win_row_sound won row next : is_between won -> win_row S i P won row = Some next -> is_between next.
  Proof.
    destruct row as [number a]. cbn [win_row]. intros Hwon H s.
    destruct (site_at number) as [first|]; [|discriminate].
    apply provided_some in H as [[Hhers%is_hers_iff [Henabled Hinto]%wins_iff]%andb_true_iff ->].
    rewrite within_extend. split; [right; now apply Hwon|]. intros [Hs%HP | Hs]; [|now apply Hwon].
    apply (can_force_confuses M i G first s Hs), (forced _ _ _ _ a Hhers Henabled).
    intros t u Ht Hu. apply Hwon. now apply (Hinto t).
  Qed.

  Lemma trap_loses won (s : site) :
    is_between won -> leaves_a_trap S i P won = true -> can_force M i G s -> within won s = true.
  Proof.
    unfold leaves_a_trap. rewrite forallb_forall. intros Hwon Htrap.
    induction 1 as [s Hs | s a Hhers Henabled _ IH]; [now apply Hwon|].
    destruct (orb_prop _ _ (Htrap _ (cell_of_listed P HP s))) as [Hall | Hlost].
    - apply (proj1 (forallb_forall _ _) Hall), own_cell.
    - rewrite (proj2 (existsb_exists _ _)) in Hlost; [discriminate|]. exists a. split; [|now apply wins_iff].
      apply in_select. split; [apply (in_actions a s), Henabled, rst_refl | now apply is_hers_iff].
  Qed.

  Lemma won_by_sound rows won (s : site) :
    won_by S i P goal rows = Some won -> within won s = true <-> can_force M i G s.
  Proof.
    unfold won_by. destruct (fold_some _ _ _) as [final|] eqn:Hrows; [|discriminate].
    intros [Htrap ->]%provided_some.
    enough (Hwon : is_between final) by (split; [apply Hwon | now apply trap_loses]).
    apply (fold_some_invariant (fun _ => is_between) _ _ _ _ Hrows); [|intros _; apply win_row_sound].
    intro t. rewrite within_region_of, in_known_in. split; [auto | apply known].
  Qed.
End Soundness.
