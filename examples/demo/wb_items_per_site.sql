-- The sample wiki's pages under their real Wikidata ids, in the layout of Wikidata's table of sitelinks.
CREATE TABLE `wb_items_per_site` (
  `ips_row_id` bigint,
  `ips_item_id` int,
  `ips_site_id` varbinary(32),
  `ips_site_page` varbinary(310)
);
INSERT INTO `wb_items_per_site` VALUES (1,111,'dewiki','Mars (Planet)'),(2,111,'enwiki','Mars'),(3,111,'frwiki','Mars (planète)'),(4,111,'ruwiki','Марс');
INSERT INTO `wb_items_per_site` VALUES (5,142,'dewiki','Frankreich'),(6,142,'enwiki','France'),(7,142,'frwiki','France'),(8,142,'ruwiki','Франция');
INSERT INTO `wb_items_per_site` VALUES (9,183,'dewiki','Deutschland'),(10,183,'enwiki','Germany'),(11,183,'frwiki','Allemagne'),(12,183,'ruwiki','Германия');
INSERT INTO `wb_items_per_site` VALUES (13,251,'dewiki','Java (Programmiersprache)'),(14,251,'enwiki','Java (programming language)'),(15,251,'frwiki','Java (langage)'),(16,251,'ruwiki','Java');
INSERT INTO `wb_items_per_site` VALUES (17,252,'dewiki','Indonesien'),(18,252,'enwiki','Indonesia'),(19,252,'frwiki','Indonésie'),(20,252,'ruwiki','Индонезия');
INSERT INTO `wb_items_per_site` VALUES (21,308,'dewiki','Merkur (Planet)'),(22,308,'enwiki','Mercury (planet)'),(23,308,'frwiki','Mercure (planète)'),(24,308,'ruwiki','Меркурий');
INSERT INTO `wb_items_per_site` VALUES (25,313,'dewiki','Venus (Planet)'),(26,313,'enwiki','Venus'),(27,313,'frwiki','Vénus (planète)'),(28,313,'ruwiki','Венера');
INSERT INTO `wb_items_per_site` VALUES (29,525,'dewiki','Sonne'),(30,525,'enwiki','Sun'),(31,525,'frwiki','Soleil'),(32,525,'ruwiki','Солнце');
INSERT INTO `wb_items_per_site` VALUES (33,544,'dewiki','Sonnensystem'),(34,544,'enwiki','Solar System'),(35,544,'frwiki','Système solaire'),(36,544,'ruwiki','Солнечная система');
INSERT INTO `wb_items_per_site` VALUES (37,584,'dewiki','Rhein'),(38,584,'enwiki','Rhine'),(39,584,'frwiki','Rhin'),(40,584,'ruwiki','Рейн');
INSERT INTO `wb_items_per_site` VALUES (41,634,'dewiki','Planet'),(42,634,'enwiki','Planet'),(43,634,'frwiki','Planète'),(44,634,'ruwiki','Планета');
INSERT INTO `wb_items_per_site` VALUES (45,677,'dewiki','Eisen'),(46,677,'enwiki','Iron'),(47,677,'frwiki','Fer'),(48,677,'ruwiki','Железо');
INSERT INTO `wb_items_per_site` VALUES (49,897,'dewiki','Gold'),(50,897,'enwiki','Gold'),(51,897,'frwiki','Or'),(52,897,'ruwiki','Золото');
INSERT INTO `wb_items_per_site` VALUES (53,925,'dewiki','Quecksilber'),(54,925,'enwiki','Mercury (element)'),(55,925,'frwiki','Mercure (chimie)'),(56,925,'ruwiki','Ртуть');
INSERT INTO `wb_items_per_site` VALUES (57,1150,'dewiki','Mercurius'),(58,1150,'enwiki','Mercury (mythology)'),(59,1150,'frwiki','Mercure (mythologie)'),(60,1150,'ruwiki','Меркурий (мифология)');
INSERT INTO `wb_items_per_site` VALUES (61,1368,'dewiki','Geld'),(62,1368,'enwiki','Money'),(63,1368,'frwiki','Monnaie'),(64,1368,'ruwiki','Деньги');
INSERT INTO `wb_items_per_site` VALUES (65,2766,'dewiki','IPhone'),(66,2766,'enwiki','IPhone'),(67,2766,'frwiki','IPhone'),(68,2766,'ruwiki','IPhone');
INSERT INTO `wb_items_per_site` VALUES (69,3492,'dewiki','Sumatra'),(70,3492,'enwiki','Sumatra'),(71,3492,'frwiki','Sumatra'),(72,3492,'ruwiki','Суматра');
INSERT INTO `wb_items_per_site` VALUES (73,3757,'dewiki','Java (Insel)'),(74,3757,'enwiki','Java'),(75,3757,'frwiki','Java (île)'),(76,3757,'ruwiki','Ява');
INSERT INTO `wb_items_per_site` VALUES (77,4022,'dewiki','Fluss'),(78,4022,'enwiki','River'),(79,4022,'frwiki','Rivière'),(80,4022,'ruwiki','Река');
INSERT INTO `wb_items_per_site` VALUES (81,6256,'dewiki','Land'),(82,6256,'enwiki','Country'),(83,6256,'frwiki','Pays'),(84,6256,'ruwiki','Страна');
INSERT INTO `wb_items_per_site` VALUES (85,7397,'dewiki','Software'),(86,7397,'enwiki','Software'),(87,7397,'frwiki','Logiciel'),(88,7397,'ruwiki','Программное обеспечение');
INSERT INTO `wb_items_per_site` VALUES (89,9143,'dewiki','Programmiersprache'),(90,9143,'enwiki','Programming language'),(91,9143,'frwiki','Langage de programmation'),(92,9143,'ruwiki','Язык программирования');
INSERT INTO `wb_items_per_site` VALUES (93,11344,'dewiki','Chemisches Element'),(94,11344,'enwiki','Chemical element'),(95,11344,'frwiki','Élément chimique'),(96,11344,'ruwiki','Химический элемент');
INSERT INTO `wb_items_per_site` VALUES (97,11426,'dewiki','Metalle'),(98,11426,'enwiki','Metal'),(99,11426,'frwiki','Métal'),(100,11426,'ruwiki','Металлы');
INSERT INTO `wb_items_per_site` VALUES (101,17517,'dewiki','Mobiltelefon'),(102,17517,'enwiki','Mobile phone'),(103,17517,'frwiki','Téléphone mobile'),(104,17517,'ruwiki','Мобильный телефон');
INSERT INTO `wb_items_per_site` VALUES (105,22645,'dewiki','Smartphone'),(106,22645,'enwiki','Smartphone'),(107,22645,'frwiki','Smartphone'),(108,22645,'ruwiki','Смартфон');
INSERT INTO `wb_items_per_site` VALUES (109,22687,'dewiki','Bank'),(110,22687,'enwiki','Bank'),(111,22687,'frwiki','Banque'),(112,22687,'ruwiki','Банк');
INSERT INTO `wb_items_per_site` VALUES (113,23442,'dewiki','Insel'),(114,23442,'enwiki','Island'),(115,23442,'frwiki','Île'),(116,23442,'ruwiki','Остров');
INSERT INTO `wb_items_per_site` VALUES (117,28865,'dewiki','Python (Programmiersprache)'),(118,28865,'enwiki','Python (programming language)'),(119,28865,'frwiki','Python (langage)'),(120,28865,'ruwiki','Python');
INSERT INTO `wb_items_per_site` VALUES (121,61504,'dewiki','IPhone 5'),(122,61504,'enwiki','IPhone 5'),(123,61504,'frwiki','IPhone 5'),(124,61504,'ruwiki','IPhone 5');
INSERT INTO `wb_items_per_site` VALUES (125,178885,'dewiki','Gottheit'),(126,178885,'enwiki','Deity'),(127,178885,'frwiki','Divinité'),(128,178885,'ruwiki','Божество');
INSERT INTO `wb_items_per_site` VALUES (129,468756,'dewiki','Ufer'),(130,468756,'enwiki','Bank (geography)'),(131,468756,'frwiki','Rive'),(132,468756,'ruwiki','Берег');
